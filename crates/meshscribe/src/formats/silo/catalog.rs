//! The blocks and fields of the model that a file is read as.

use std::collections::{BTreeMap, BTreeSet};

use meshscribe_io::{Error, Result};
use meshscribe_mesh::{Center, FieldInfo};
use meshscribe_silo::{Centering, Material, Mesh, MultiMaterial, ObjectKind, Variable, path};

use super::MATERIAL;
use super::choice::{choose_mesh, list_unused};
use super::description::{DescribedBlock, DescribedField, Description};
use super::step_files::{Domain, StepFiles};

/// What puts a zone in a block.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Blocking {
    /// The material object at this path.
    Material(String),
    /// Its piece. The blocks are in the order of the pieces.
    Piece,
    /// Nothing: all are in the first block, if there is one.
    None,
}

/// Stands for the material of zones that have none.
pub(super) const NO_MATERIAL: i32 = -1;

pub(super) struct Catalog {
    pub(super) mesh: String,
    pub(super) blocking: Blocking,
    pub(super) description: Description,
    /// Whether an `Exporter` wrote the file.
    pub(super) is_ours: bool,
    pub(super) pieces: usize,
    pub(super) stored_bytes: u64,
    pub(super) omissions: Vec<String>,
}

impl Catalog {
    pub(super) fn new(files: &StepFiles) -> Result<Self> {
        let root = &files.roots[0];
        let described = Description::get(root)?;
        let entries = root.walk()?;
        let (chosen, mut unused) = choose_mesh(files, &entries, described.is_some())?;
        let mut catalog = Self {
            mesh: chosen.path,
            blocking: Blocking::None,
            is_ours: described.is_some(),
            description: described.unwrap_or_default(),
            pieces: 0,
            stored_bytes: 0,
            omissions: Vec::new(),
        };
        let domains = catalog.survey_pieces(files)?;
        let ours = catalog.description.fields.iter().flat_map(|field| &field.objects);
        let ours: BTreeSet<_> = ours.map(|name| path::join("/", name)).collect();
        if catalog.is_ours {
            catalog.blocking = Blocking::Material(MATERIAL.into());
        }
        for entry in chosen.dependents.into_iter().filter(|entry| !ours.contains(&entry.path)) {
            let is_material =
                matches!(entry.kind, ObjectKind::Material | ObjectKind::MultiMaterial);
            let taken = match &catalog.blocking {
                _ if !is_material => catalog.add_variable(files, &entry.path, &domains),
                Blocking::Material(ours) if path::join("/", ours) == entry.path => Ok(()),
                Blocking::Material(_) => {
                    Err(Error::unsupported("only one material can be the blocks"))
                }
                _ => catalog.add_materials(files, &entry.path, &domains),
            };
            if let Err(error) = taken {
                catalog.omissions.push(format!(
                    "{} {} is left out: {}",
                    entry.kind,
                    entry.path,
                    error.cause()
                ));
            }
        }
        if catalog.blocking == Blocking::None {
            catalog.add_piece_blocks(&domains);
        }
        unused.retain(|entry| !ours.contains(&entry.path));
        catalog.omissions.extend(list_unused(&unused));
        Ok(catalog)
    }

    /// Notes the size of the files and the dimension, and lists the pieces that can be found.
    fn survey_pieces(&mut self, files: &StepFiles) -> Result<Vec<(Domain, String)>> {
        let (mut domains, mut missing, mut csg) = (Vec::new(), Vec::new(), 0);
        let length = |file: &meshscribe_silo::Reader| {
            (file.source().location().name().to_string(), file.source().len())
        };
        let mut lengths: BTreeMap<_, _> = files.roots.iter().map(length).collect();
        files.visit_mesh(&self.mesh.clone(), |piece| {
            if piece.as_ref().is_ok_and(|(_, piece)| piece.is_csg()) {
                csg += 1;
                return Ok(());
            }
            match piece.and_then(|(domain, piece)| Ok((piece.get::<Mesh>()?, domain, piece))) {
                Ok((mesh, domain, piece)) => {
                    self.description.dimension =
                        self.description.dimension.max(mesh.coordinates().len());
                    lengths.extend([length(&piece.file)]);
                    domains.push((domain, piece.path));
                }
                Err(error) if missing.len() < 1000 => missing.push(error),
                Err(_) => return Err(missing.swap_remove(0)),
            }
            Ok(())
        })?;
        if domains.is_empty() && !missing.is_empty() {
            return Err(missing.swap_remove(0));
        }
        if csg > 0 {
            self.omissions
                .push(format!("not part of the model: {csg} CSG blocks of {}", self.mesh));
        }
        if files.roots[0].source().options().salvage {
            self.omissions
                .extend(missing.iter().map(|error| format!("a piece is left out: {error}")));
        }
        self.description.dimension = self.description.dimension.max(1);
        (self.pieces, self.stored_bytes) = (domains.len(), lengths.values().sum());
        Ok(domains)
    }

    fn add_variable(
        &mut self,
        files: &StepFiles,
        name: &str,
        domains: &[(Domain, String)],
    ) -> Result<()> {
        let mut pieces =
            domains.iter().filter_map(|(domain, _)| files.locate(name, *domain).transpose());
        let mut variables = pieces.by_ref().map(|piece| piece?.get::<Variable>());
        let has_values = |variable: &Variable<'_>| {
            variable.components.iter().any(|component| !component.is_empty())
        };
        let variable = variables.find(|variable| variable.as_ref().map_or(true, has_values));
        let variable = variable.ok_or_else(|| Error::unsupported("it has no values"))??;
        let center = match variable.centering {
            _ if !variable.options.regions.is_empty() => {
                return Err(Error::unsupported("it is defined on regions"));
            }
            Centering::Node => Center::Point,
            Centering::Zone => Center::Cell,
            _ => return Err(Error::unsupported("its values are not on nodes or zones")),
        };
        if !variable.mixed_components.is_empty() {
            self.omissions.push(format!(
                "the values of {name} for each material of a mixed zone are left out"
            ));
        }
        let directory = path::split(&self.mesh).0;
        let short = name
            .strip_prefix(directory)
            .filter(|rest| directory == "/" || rest.starts_with('/'))
            .unwrap_or(name);
        let (scalar_type, components) =
            (variable.components[0].scalar_type(), variable.components.len());
        let info = FieldInfo::new(short.trim_start_matches('/'), center, scalar_type, components);
        if self
            .description
            .fields
            .iter()
            .any(|field| (&field.info.name, field.info.center) == (&info.name, center))
        {
            return Err(Error::unsupported("another field has its name"));
        }
        self.description.fields.push(DescribedField { info, objects: vec![name.into()] });
        Ok(())
    }

    fn add_materials(
        &mut self,
        files: &StepFiles,
        name: &str,
        domains: &[(Domain, String)],
    ) -> Result<()> {
        let (mut blocks, mut positions) = (Vec::<DescribedBlock>::new(), BTreeMap::new());
        let mut add = |numbers: &[i32], names: &[String]| {
            for (index, &material) in numbers.iter().enumerate() {
                let position = *positions.entry(material).or_insert(blocks.len());
                if position == blocks.len() {
                    blocks.push(DescribedBlock {
                        material,
                        id: material.into(),
                        ..DescribedBlock::default()
                    });
                }
                if let Some(name) = names.get(index).filter(|_| blocks[position].name.is_empty()) {
                    blocks[position].name.clone_from(name);
                }
            }
        };
        if let Ok(whole) = files.roots[0].get::<MultiMaterial>(name) {
            add(&whole.numbers, &whole.names);
        }
        let (mut mixed, mut gaps) = (false, false);
        for (domain, _) in domains {
            let material =
                files.locate(name, *domain)?.map(|piece| piece.get::<Material>()).transpose()?;
            gaps |= material
                .as_ref()
                .is_none_or(|material| material.allows_zero || material.zones.is_empty());
            if let Some(material) = material {
                mixed |= !material.mixed.materials.is_empty();
                add(&material.numbers, &material.names);
            }
        }
        if gaps {
            add(&[NO_MATERIAL], &["no material".into()]);
        }
        let unused_id = blocks.iter().map(|block| block.id).max().unwrap_or(0).max(0) + 1;
        blocks
            .iter_mut()
            .filter(|block| block.material == NO_MATERIAL)
            .for_each(|block| block.id = unused_id);
        if mixed {
            self.omissions.push(format!(
                "each mixed zone of {name} goes to the material that fills most of it"
            ));
        }
        (self.blocking, self.description.blocks) = (Blocking::Material(name.into()), blocks);
        Ok(())
    }

    /// With no materials each piece is a block, named after its directory where that tells them apart.
    fn add_piece_blocks(&mut self, domains: &[(Domain, String)]) {
        let directories = domains.iter().map(|(_, piece)| path::split(path::split(piece).0).1);
        let are_distinct = directories.clone().collect::<BTreeSet<_>>().len() == domains.len();
        let block = |(directory, id): (&str, i64)| {
            let name = if are_distinct { directory.into() } else { String::new() };
            DescribedBlock { id, name, ..DescribedBlock::default() }
        };
        (self.blocking, self.description.blocks) =
            (Blocking::Piece, directories.zip(1..).map(block).collect());
    }
}
