//! The points and cells of unstructured grids and PolyData, partition after partition.

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_comm::{Share, Team};
use meshscribe_hdf5::{DatasetId, GroupId};
use meshscribe_io::{Array, Chain, Context, Error, Indices, Part, Result, ScalarType, Values};
use meshscribe_mesh::{Cells, Points, Shape};

use super::block::BlockState;
use super::shares::Shares;
use super::store::{Content, Store};
use crate::schema::{
    Association, CATEGORIES, CELL_FACES, CELL_POINTS, FACE_POINTS, GridKind, ListNames,
};

/// How the ranks' pieces become partitions.
///
/// VTK picks its output class from the first step that it reads, so a block keeps its arrangement
/// through restarts with any number of ranks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrangement {
    /// One partition.
    Joined,
    /// A partition for each rank, and an empty second one if there is one rank.
    PerRank,
}

/// One rank's part of a list of lists.
struct Lists<'a> {
    folder: Option<&'static str>,
    names: &'static ListNames,
    offsets: Box<dyn Values + 'a>,
    /// The first of `offsets`.
    origin: i64,
    entries: Array<'a>,
}

/// A dataset of a mesh, and what this mesh adds to it.
struct Addition<'a> {
    folder: Option<&'static str>,
    name: &'static str,
    scalar_type: ScalarType,
    content: Content<'a>,
}

/// Which of [`CATEGORIES`] PolyData keeps a shape in.
fn category(shape: Shape) -> Result<usize> {
    Ok(match shape {
        Shape::VERTEX | Shape::POLY_VERTEX => 0,
        Shape::LINE | Shape::POLY_LINE => 1,
        Shape::TRIANGLE | Shape::QUAD | Shape::POLYGON => 2,
        Shape::TRIANGLE_STRIP => 3,
        _ => return Err(Error::invalid(format_args!("PolyData cannot hold a {shape}"))),
    })
}

/// The cells of each PolyData category.
fn categories(cells: &Cells<'_>) -> Result<[Range<usize>; 4]> {
    let mut counts = [0; 4];
    match cells {
        Cells::Uniform { .. } if cells.is_empty() => {}
        Cells::Uniform { shape, .. } => counts[category(*shape)?] = cells.len(),
        Cells::Mixed { shapes, .. } => {
            for (cell, &shape) in shapes.iter().enumerate() {
                let category = category(shape)?;
                if counts[category + 1..].iter().any(|&later| later > 0) {
                    return Err(Error::invalid(format_args!(
                        "cell {cell}, a {shape}, is out of order: PolyData has vertices, then \
                         lines, then polygons, then strips"
                    )));
                }
                counts[category] += 1;
            }
        }
    }
    let mut end = 0;
    Ok(counts.map(|count| {
        end += count;
        end - count..end
    }))
}

/// Checks all that can be checked without reading the indices, which the writing pass does.
pub(super) fn validate(
    kind: GridKind,
    points: &Points<'_>,
    cells: &Cells<'_>,
    base: i64,
) -> Result<()> {
    points.validate().in_object("points")?;
    cells.validate_layout(base)?;
    if kind == GridKind::PolyData {
        categories(cells)?;
    }
    Ok(())
}

fn lists_of<'a>(
    kind: GridKind,
    cells: &'a Cells<'_>,
    base: i64,
    with_faces: bool,
) -> Result<Vec<Lists<'a>>> {
    let offsets_base = if matches!(cells, Cells::Uniform { .. }) { 0 } else { base };
    let of_cells = |folder, range: Range<usize>| -> Result<Lists<'a>> {
        let offsets = Part::new(cells.offsets(), range.start..range.end + 1);
        let mut ends = [0_i64; 2];
        offsets.copy_to(0, (&mut ends[..1]).into())?;
        offsets.copy_to(range.len(), (&mut ends[1..]).into())?;
        let [start, end] = ends.map(|end| (end - offsets_base) as usize);
        let entries = cells.connectivity().slice(start..end);
        Ok(Lists {
            folder,
            names: &CELL_POINTS,
            offsets: Box::new(offsets),
            origin: ends[0],
            entries,
        })
    };
    if kind == GridKind::PolyData {
        let ranges = CATEGORIES.into_iter().zip(categories(cells)?);
        return ranges.map(|(folder, range)| of_cells(Some(folder), range)).collect();
    }
    let mut lists = alloc::vec![of_cells(None, 0..cells.len())?];
    let given = |names, offsets: &'a Array<'_>, entries: &'a Array<'_>| Lists {
        folder: None,
        names,
        offsets: Box::new(offsets),
        origin: base,
        entries: entries.view(),
    };
    let empty = |names, count: usize| {
        let offsets = Box::new(meshscribe_io::Repeated::new(0_i64, count + 1));
        Lists { folder: None, names, offsets, origin: 0, entries: Vec::<i32>::new().into() }
    };
    match cells.faces() {
        Some(faces) => lists.extend([
            given(&CELL_FACES, &faces.cell_offsets, &faces.cell_faces),
            given(&FACE_POINTS, &faces.face_offsets, &faces.face_nodes),
        ]),
        None if with_faces => {
            lists.extend([empty(&CELL_FACES, cells.len()), empty(&FACE_POINTS, 0)])
        }
        None => {}
    }
    Ok(lists)
}

/// Turns the ranks' sizes into the rows that each one adds to each dataset.
struct Planner<'c> {
    team: Team<'c>,
    arrangement: Arrangement,
}

impl Planner<'_> {
    /// The partitions that this rank starts.
    fn partitions(&self) -> Share {
        let (rank, size) = (self.team.rank() as u64, self.team.size() as u64);
        match self.arrangement {
            Arrangement::Joined => {
                Share { offset: rank.min(1), count: u64::from(rank == 0), total: 1 }
            }
            Arrangement::PerRank if size == 1 => Share { offset: 0, count: 2, total: 2 },
            Arrangement::PerRank => Share { offset: rank, count: 1, total: size },
        }
    }

    /// What is added to an index into something of which the rank has `share`.
    fn shift(&self, share: Share) -> i64 {
        if self.arrangement == Arrangement::Joined { share.offset as i64 } else { 0 }
    }

    fn counts<'a>(&self, share: Share) -> Content<'a> {
        let own = if self.arrangement == Arrangement::Joined { share.total } else { share.count };
        let partitions = self.partitions();
        let counts = [own, 0][..partitions.count as usize].to_vec();
        Content::rows(partitions, 1, Array::from(counts))
    }

    /// Each partition has one more offset than lists.
    fn offsets<'a>(
        &self,
        lists: &'a Lists<'_>,
        share: Share,
        entries: Share,
        scalar_type: ScalarType,
    ) -> Content<'a> {
        let partitions = self.partitions();
        let valid = lists.origin..lists.origin + entries.count as i64 + 1;
        let own = Indices::new(&*lists.offsets, valid, self.shift(entries) - lists.origin);
        let own: Box<dyn Values> = match partitions.count {
            0 => Box::new(Part::new(own, 1..share.count as usize + 1)),
            1 => Box::new(own),
            _ => Box::new(Chain::new(
                scalar_type,
                [Box::new(own) as Box<dyn Values>, Box::new(Array::from(&[0]))],
            )),
        };
        let rows = Share {
            offset: share.offset + partitions.offset,
            count: share.count + partitions.count,
            total: share.total + partitions.total,
        };
        Content::rows(rows, 1, own)
    }
}

impl BlockState {
    /// Collective: stores a mesh. With `reuse`, whatever the file ends with is not stored again.
    pub(super) fn write_partitions(
        &mut self,
        store: &mut Store<'_>,
        (points, cells, base): (&Points<'_>, &Cells<'_>, i64),
        reuse: bool,
    ) -> Result<bool> {
        let team = store.team;
        let had_faces = store.dataset(self.group, FACE_POINTS.offsets).is_some();
        let is_wide = cells.connectivity().scalar_type().size() > 4;
        // The upper bit lets ranks that have something outvote the types of ranks that have nothing.
        let vote = |is_empty: bool, wide: bool| u64::from(!is_empty) << 1 | u64::from(wide);
        let mut facts = [
            vote(points.is_empty(), points.scalar_type() == ScalarType::F64),
            vote(cells.is_empty(), is_wide),
            u64::from(cells.faces().is_some() || had_faces),
        ];
        team.maxima(&mut facts)?;
        let lists = lists_of(self.kind, cells, base, facts[2] > 0)?;
        let mut counts = alloc::vec![points.len() as u64, cells.len() as u64];
        counts.extend(
            lists
                .iter()
                .flat_map(|lists| [lists.offsets.len() as u64 - 1, lists.entries.len() as u64]),
        );
        let shares = team.prefix_sums(&counts)?;
        let (point_share, cell_share, list_shares) =
            (shares[0], shares[1], shares[2..].as_chunks::<2>().0);

        let narrow = facts[1] & 1 == 0 && shares.iter().all(|share| share.total < i32::MAX as u64);
        let index_type = if narrow { ScalarType::I32 } else { ScalarType::I64 };
        let planner = Planner { team, arrangement: self.arrangement };
        let addition =
            |folder, name, scalar_type, content| Addition { folder, name, scalar_type, content };
        let mut additions = alloc::vec![addition(
            None,
            "NumberOfPoints",
            ScalarType::I64,
            planner.counts(point_share)
        )];
        if self.kind == GridKind::Unstructured {
            let types = Content::rows(cell_share, 1, cells.shape_codes());
            additions.push(addition(None, "Types", ScalarType::U8, types));
        }
        for (lists, &[share, entries]) in lists.iter().zip(list_shares) {
            let (folder, names) = (lists.folder, lists.names);
            let is_cell_faces = names.offsets == CELL_FACES.offsets;
            if !is_cell_faces {
                additions.push(addition(
                    folder,
                    names.list_counts,
                    ScalarType::I64,
                    planner.counts(share),
                ));
            }
            let target = if is_cell_faces { list_shares[2][0] } else { point_share };
            let indices = Indices::new(
                &lists.entries,
                base..base + target.count as i64,
                planner.shift(target) - base,
            );
            additions.extend([
                addition(folder, names.entry_counts, ScalarType::I64, planner.counts(entries)),
                addition(
                    folder,
                    names.offsets,
                    index_type,
                    planner.offsets(lists, share, entries, index_type),
                ),
                addition(folder, names.entries, index_type, Content::rows(entries, 1, indices)),
            ]);
        }

        let partitions = planner.partitions().total;
        let same_cells = reuse
            && self.table_row("NumberOfParts") == Some(&[partitions as i64])
            && self.ends_with_all(store, &additions)?;
        if !same_cells {
            self.add_cells(store, &additions, &lists, partitions)?;
        }
        let cell_rows = match (self.kind, self.arrangement) {
            (GridKind::PolyData, Arrangement::Joined) => {
                list_shares.iter().map(|&[share, _]| share).collect()
            }
            _ => alloc::vec![cell_share],
        };
        self.shares = Some(Shares::Rows([alloc::vec![point_share], cell_rows]));
        let point_type = if facts[0] & 1 == 1 { ScalarType::F64 } else { ScalarType::F32 };
        let moved = self.write_points(store, points, Some(point_type), same_cells)?;
        Ok(moved || !same_cells)
    }

    fn ends_with_all(&self, store: &mut Store<'_>, additions: &[Addition<'_>]) -> Result<bool> {
        for Addition { folder, name, content, .. } in additions {
            let path = match folder {
                Some(folder) => format!("{}/{folder}/{name}", self.path),
                None => format!("{}/{name}", self.path),
            };
            if !store.ends_with(&path, content)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn add_cells(
        &mut self,
        store: &mut Store<'_>,
        additions: &[Addition<'_>],
        lists: &[Lists<'_>],
        partitions: u64,
    ) -> Result<()> {
        let rows = |store: &Store<'_>, name| {
            store.dataset(self.group, name).map_or(0, |id| store.file.rows(id))
        };
        let (first_part, earlier_offsets) =
            (rows(store, "NumberOfPoints"), rows(store, CELL_POINTS.offsets));
        let mut firsts = Vec::new();
        for addition in additions {
            let Addition { folder, name, .. } = *addition;
            let parent = folder.map_or(Ok(self.group), |folder| store.group(self.group, folder))?;
            let dataset = match store.dataset(parent, name) {
                Some(dataset) => dataset,
                None => create_behind_zeros(store, parent, addition, first_part, earlier_offsets)?,
            };
            // VTK counts a category's earlier partitions only up to its last cell, unless the
            // step's offset lies beyond that cell. One spare entry puts it there.
            if folder.is_some() && name == CELL_POINTS.offsets && first_part > 0 {
                store.file.extend(dataset, 1)?;
            }
            firsts.push((name, store.append(dataset, &addition.content).in_object(name)?));
        }
        self.set_table("PartOffsets", &[first_part]);
        self.set_table("NumberOfParts", &[partitions]);
        let column = |name, less: u64| -> Vec<u64> {
            firsts.iter().filter(|(its, _)| *its == name).map(|(_, first)| first - less).collect()
        };
        for names in lists.iter().map(|lists| lists.names) {
            self.set_table(names.first_list, &column(names.offsets, first_part));
            self.set_table(names.first_entry, &column(names.entries, 0));
        }
        self.mark_new_cells(first_part > 0);
        Ok(())
    }

    /// Collective: stores the points of the current cells. Returns whether anything was stored.
    pub(super) fn write_points(
        &mut self,
        store: &mut Store<'_>,
        points: &Points<'_>,
        scalar_type: Option<ScalarType>,
        reuse: bool,
    ) -> Result<bool> {
        let tuples = points.tuples(3);
        let content = match self.shares()? {
            Shares::Extent(extent) => {
                extent.content(Association::Point, [true; 3], 3, &*tuples, self.timed)
            }
            rows => rows.content(Association::Point, 3, &*tuples, false),
        };
        if reuse && store.ends_with(&format!("{}/Points", self.path), &content)? {
            return Ok(false);
        }
        let scalar_type = *self.point_type.get_or_insert(scalar_type.unwrap_or(ScalarType::F64));
        let dataset = match store.dataset(self.group, "Points") {
            Some(dataset) => dataset,
            None => store.create(self.group, "Points", scalar_type, &content.shape)?,
        };
        let first = store.append(dataset, &content).in_object("Points")?;
        if self.timed || !self.kind.is_lattice() {
            self.set_table("PointOffsets", &[first]);
        }
        Ok(true)
    }
}

/// Creates a dataset. If earlier meshes had no polyhedra, zeros say that they have no faces.
fn create_behind_zeros(
    store: &mut Store<'_>,
    parent: GroupId,
    addition: &Addition<'_>,
    earlier_parts: u64,
    earlier_offsets: u64,
) -> Result<DatasetId> {
    let dataset =
        store.create(parent, addition.name, addition.scalar_type, &addition.content.shape)?;
    let zeros = match addition.name {
        name if name == CELL_FACES.offsets => earlier_offsets,
        name if name == CELL_FACES.entries || name == FACE_POINTS.entries => 0,
        _ => earlier_parts,
    };
    store.file.extend(dataset, zeros)?;
    Ok(dataset)
}
