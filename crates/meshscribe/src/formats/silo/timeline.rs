//! The steps of a file or series: their times, and how the mesh differs between them.

use meshscribe_io::{Checksum, Context, Error, ErrorKind, Result, Source};
use meshscribe_mesh::{Center, Motion};
use meshscribe_silo::{Index, Mesh, MultiMesh, Reader, Stamp, path};

use super::catalog::{Blocking, Catalog};
use super::description::{DescribedBlock, Description};
use super::join::{Joined, zone_ids};
use super::step_files::StepFiles;
use crate::formats::Summary;

pub(super) enum Steps {
    File(Reader),
    Series(Index),
}

impl Steps {
    /// `None` if the source is neither a Silo file nor an index of some.
    pub(super) fn open(source: &Source) -> Result<Option<Self>> {
        match Reader::from_source(source.clone()) {
            Ok(file) => Ok(Some(Self::File(file))),
            Err(error) if Reader::recognizes(source) => Err(error),
            Err(error)
                if error.kind() != ErrorKind::UnknownFormat
                    && source.location().extension() == Some("silo") =>
            {
                Err(error)
            }
            Err(_) if Index::recognizes(source) => {
                Index::from_source(source.clone()).map(Self::Series).map(Some)
            }
            Err(_) => Ok(None),
        }
    }

    fn len(&self) -> usize {
        if let Self::Series(index) = self { index.steps().len() } else { 1 }
    }

    pub(super) fn files(&self, step: usize) -> Result<StepFiles> {
        Ok(StepFiles::new(match self {
            Self::File(file) => vec![file.clone()],
            Self::Series(index) => {
                let files = index.steps()[step].files.iter().map(|name| index.open_file(name));
                files.collect::<Result<_>>().in_object(format_args!("step {step}"))?
            }
        }))
    }

    pub(super) fn check(&self) -> Vec<Error> {
        match self {
            Self::File(file) => file.check(),
            Self::Series(index) => index.check(),
        }
    }
}

/// Goes through the steps, and fits the catalog to how they differ.
pub(super) fn summarize(steps: &Steps, catalog: &mut Catalog) -> Result<Summary> {
    let (mut stamps, mut motion, mut first) = (Vec::new(), catalog.description.motion, None);
    let salvage = match steps {
        Steps::File(file) => file.source().options().salvage,
        Steps::Series(index) => index.source().options().salvage,
    };
    for step in 0..steps.len() {
        let surveyed = steps.files(step).and_then(|files| {
            if salvage
                && step > 0
                && let Some(problem) = files.roots.iter().flat_map(Reader::check).next()
            {
                return Err(problem);
            }
            if catalog.is_ours {
                let partition =
                    Description::get(&files.roots[0])?.map(|description| description.partition);
                motion = if partition == Some(catalog.description.partition) {
                    motion
                } else {
                    Motion::Changing
                };
            } else if steps.len() > 1 && motion != Motion::Changing {
                motion = compare_with_first(catalog, &files, &mut first)?.unwrap_or(motion);
            }
            stamp(catalog, &files)
        });
        match surveyed {
            Ok(stamp) => stamps.push(stamp),
            Err(error) if salvage && step > 0 => {
                let (all, lost) = (steps.len(), steps.len() - step);
                catalog.omissions.push(format!("the series is truncated or damaged, and the last {lost} of its {all} steps are lost: {error}"));
                break;
            }
            Err(error) => return Err(error),
        }
    }
    if motion == Motion::Changing && catalog.blocking == Blocking::Piece {
        catalog.blocking = Blocking::None;
        catalog.description.blocks = vec![DescribedBlock { id: 1, ..DescribedBlock::default() }];
    }
    let times = times(steps, &stamps);
    for field in &mut catalog.description.fields {
        let follows_mesh = motion == Motion::Changing && field.info.center != Center::Global;
        field.info.temporal = !times.is_empty() && (field.info.temporal || follows_mesh);
    }
    Ok(Summary {
        title: catalog.description.title.clone(),
        dimension: catalog.description.dimension,
        motion: if times.is_empty() { Motion::Fixed } else { motion },
        times,
        fields: catalog.description.fields.iter().map(|field| field.info.clone()).collect(),
        stored_bytes: catalog.stored_bytes,
        omissions: catalog.omissions.clone(),
        details: vec![
            ("mesh".into(), catalog.mesh.clone()),
            ("pieces".into(), catalog.pieces.to_string()),
        ],
    })
}

/// The first that has a time of the mesh, its directory and the root.
fn stamp(catalog: &Catalog, files: &StepFiles) -> Result<Stamp> {
    let (root, mesh) = (&files.roots[0], &catalog.mesh);
    let own = root
        .get::<MultiMesh>(mesh)
        .map(|mesh| mesh.stamp)
        .or_else(|_| root.get::<Mesh>(mesh).map(|mesh| mesh.options().stamp));
    let stamps = [own.unwrap_or_default(), root.stamp(path::split(mesh).0)?, root.stamp("/")?];
    let telling = stamps
        .iter()
        .find(|stamp| stamp.time().is_some())
        .or(stamps.iter().find(|stamp| stamp.cycle != 0));
    Ok(telling.copied().unwrap_or_default())
}

/// The steps' times, or failing those their cycles, or their numbers.
fn times(steps: &Steps, stamps: &[Stamp]) -> Vec<f64> {
    let listed = |step: usize| {
        if let Steps::Series(index) = steps { index.steps()[step].time } else { None }
    };
    let times: Option<Vec<_>> =
        stamps.iter().enumerate().map(|(step, stamp)| listed(step).or(stamp.time())).collect();
    if stamps.len() == 1 {
        return times.unwrap_or_default();
    }
    let cycles = stamps.iter().map(|stamp| stamp.cycle.into()).collect();
    let vary = |times: &Vec<f64>| times.iter().any(|&time| time != times[0]);
    times
        .into_iter()
        .chain([cycles])
        .find(vary)
        .unwrap_or_else(|| (0..stamps.len()).map(|step| step as f64).collect())
}

/// A mesh as it is joined, and CRCs of its cells and of its coordinates.
type Fingerprint = (Joined, [u32; 2]);

/// How a step's mesh differs from the first's, if it does. Other programs' files do not say, so
/// this reads the mesh.
fn compare_with_first(
    catalog: &Catalog,
    files: &StepFiles,
    first: &mut Option<Fingerprint>,
) -> Result<Option<Motion>> {
    let mut crcs = [Checksum::default(), Checksum::default()];
    let joined = match Joined::new(catalog, files) {
        // There are more pieces than the first step has blocks for.
        Err(_) if first.is_some() && catalog.blocking == Blocking::Piece => {
            return Ok(Some(Motion::Changing));
        }
        joined => joined?,
    };
    for piece in &joined.pieces {
        let Some(located) = files.locate(&catalog.mesh, piece.domain)? else { continue };
        let mesh: Mesh = located.get()?;
        let mut cells = zone_ids(&mesh).unwrap_or_default();
        match &mesh {
            Mesh::Ucd(ucd) => {
                cells.extend(ucd.zones.iter().map(|list| &list.nodes));
                cells.extend(ucd.polyhedra.iter().flat_map(|list| [&list.nodes, &list.faces]));
            }
            Mesh::Quad(quad) => {
                quad.grid.sizes.iter().for_each(|size| crcs[0].update(&size.to_le_bytes()))
            }
            _ => {}
        }
        for (crc, columns) in crcs.iter_mut().zip([cells, mesh.coordinates().iter().collect()]) {
            for column in columns {
                crc.update(located.blame(column.read_array())?.as_bytes());
            }
        }
    }
    let crcs = crcs.map(|crc| crc.crc);
    let Some((first_joined, first_crcs)) = first else {
        *first = Some((joined, crcs));
        return Ok(None);
    };
    if *first_joined != joined || first_crcs[0] != crcs[0] {
        return Ok(Some(Motion::Changing));
    }
    Ok((first_crcs[1] != crcs[1]).then_some(Motion::Moving))
}
