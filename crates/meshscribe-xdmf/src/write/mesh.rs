//! Writes a mesh's points, cells and ids.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Context, Generated, Repeated, Result, ScalarType, Values};
use meshscribe_mesh::{BlockKind, Mesh, Points};

use super::census::{BlockCensus, Census};
use super::placement::{PlacedBlock, Placement};
use super::sets::{self, StoredSet};
use super::store::{Form, Run, Store, Stored};
use super::stream::{CellStream, Dialect};
use crate::manifest::{BLOCK_KINDS, word};
use crate::topology::{CellType, POLYVERTEX, StandIn};

/// A mesh in the file, but for its coordinates, which may be replaced alone.
pub(super) struct StoredMesh {
    pub(super) title: String,
    pub(super) census: Census,
    pub(super) placement: Placement,
    pub(super) topology: StoredTopology,
    pub(super) blocks: Vec<StoredBlock>,
    pub(super) sets: Vec<StoredSet>,
    pub(super) point_ids: Option<Stored>,
    pub(super) cell_ids: Vec<(BlockKind, Stored)>,
    /// Each element's block id, for viewers, where there are several blocks.
    pub(super) block_ids: Option<Stored>,
}

pub(super) struct StoredTopology {
    /// `None` for `Mixed`.
    pub(super) cell_type: Option<CellType>,
    pub(super) cells: u64,
    pub(super) nodes: Stored,
}

#[derive(Default)]
pub(super) struct StoredBlock {
    pub(super) type_name: String,
    /// Its part of a `Mixed` topology.
    pub(super) span: Option<Range<u64>>,
    /// Its cells, where the topology lacks them or has only stand-ins.
    pub(super) exact: Option<Stored>,
}

/// What the arrays of a mesh are made from.
pub(super) struct Plan<'a> {
    pub(super) mesh: &'a Mesh<'a>,
    pub(super) census: &'a Census,
    pub(super) placement: &'a Placement,
    /// The narrowest type that holds every position and code.
    pub(super) index_type: ScalarType,
}

impl StoredMesh {
    /// Writes all of a mesh but its coordinates. This is collective.
    pub(super) fn write(
        store: &mut Store,
        mesh: &Mesh,
        census: Census,
        placement: Placement,
    ) -> Result<Self> {
        let counts = BLOCK_KINDS.map(|(kind, _)| placement.cell_count(kind));
        let most = counts.into_iter().fold(placement.points.share().total, u64::max);
        let is_large = store.world.any(most > i32::MAX as u64)?;
        let index_type = if is_large { ScalarType::I64 } else { ScalarType::I32 };
        let plan = Plan { mesh, census: &census, placement: &placement, index_type };

        let type_names = mesh.blocks.iter().map(|block| block.type_name.clone());
        let mut blocks: Vec<_> =
            type_names.map(|type_name| StoredBlock { type_name, ..Default::default() }).collect();
        let topology = plan.write_topology(store, &mut blocks).in_object("cells")?;
        plan.write_exact_cells(store, &mut blocks)?;
        let point_ids = plan.write_point_ids(store).in_object("point ids")?;
        let cell_ids = plan.write_cell_ids(store).in_object("cell ids")?;
        let block_ids = plan.write_block_ids(store)?;
        let sets = sets::write(store, &plan)?;
        let title = mesh.title.clone();
        Ok(Self {
            title,
            census,
            placement,
            topology,
            blocks,
            sets,
            point_ids,
            cell_ids,
            block_ids,
        })
    }

    pub(super) fn limitations(&self) -> Vec<String> {
        let blocks = self.placement.blocks.iter().zip(&self.census.blocks);
        let blocks = blocks.filter(|(block, _)| block.kind == BlockKind::Element);
        let describe = |(block, census): (&PlacedBlock, &BlockCensus)| {
            let cause = match census {
                BlockCensus { has_polyhedra: true, .. } => {
                    "has polyhedra, which need an XDMF 3 reader"
                }
                BlockCensus { is_simplified: true, .. } => {
                    "has cells for which XDMF has no type; other readers see simpler ones"
                }
                _ => return None,
            };
            Some(format!("{} {} {cause}", block.kind, block.id))
        };
        blocks.filter_map(describe).collect()
    }

    /// Writes coordinates for this mesh's points. This is collective.
    pub(super) fn write_points(&self, store: &mut Store, points: &Points) -> Result<Stored> {
        // XDMF has no geometry of one dimension.
        let columns = self.census.dimension.max(2);
        let (numbering, scalar_type) = (&self.placement.points, self.census.coordinate_type);
        let form = Form { scalar_type, rows: numbering.share().total, columns: Some(columns) };
        let owned = numbering.select(points.tuples(columns), columns);
        let runs: Vec<Run> = vec![(numbering.share().offset, Box::new(owned))];
        store.put_or_keep("point_coords", form, runs).in_object("points")
    }
}

pub(super) fn nothing<'a>() -> Box<dyn Values + 'a> {
    Box::new(Repeated::new(0_i32, 0))
}

impl Plan<'_> {
    fn write_topology(
        &self,
        store: &mut Store,
        blocks: &mut [StoredBlock],
    ) -> Result<StoredTopology> {
        let elements = self.placement.blocks_of(BlockKind::Element).map(|(index, _)| index);
        let filled: Vec<_> =
            elements.filter(|&index| !self.census.blocks[index].is_empty).collect();
        let stand_in = |&index: &usize| {
            self.census.blocks[index].uniform.map(|(shape, nodes)| StandIn::of(shape, nodes))
        };
        let mut types = filled.iter().map(|index| stand_in(index).map(|s| (s.cell_type, s.nodes)));
        let uniform = match types.next() {
            Some(first) => first.filter(|_| types.all(|other| other == first)),
            None => return self.write_vertices(store),
        };
        let points = &self.placement.points;
        let stream = |index: usize, dialect| {
            CellStream::new(&self.mesh.blocks[index].cells, points, dialect)
        };
        let cells = self.placement.cell_count(BlockKind::Element);
        let mut runs: Vec<Run> = Vec::new();
        let form = if let Some((_, nodes)) = uniform {
            for index in filled {
                let values: Box<dyn Values> = match self.census.blocks[index].is_exact {
                    true => {
                        Box::new(points.renumber(self.mesh.blocks[index].cells.connectivity(), 0))
                    }
                    false => Box::new(stream(index, Dialect::Nodes)),
                };
                runs.push((self.placement.blocks[index].row, values));
            }
            Form { scalar_type: self.index_type, rows: cells, columns: Some(nodes) }
        } else {
            let streams: Vec<_> =
                filled.iter().map(|&index| stream(index, Dialect::Mixed)).collect();
            let lengths: Vec<_> = streams.iter().map(|stream| stream.len() as u64).collect();
            let (shares, mut end) = (store.grid_team().prefix_sums(&lengths)?, 0);
            for ((index, stream), share) in filled.into_iter().zip(streams).zip(shares) {
                runs.push((end + share.offset, Box::new(stream)));
                blocks[index].span = Some(end..end + share.total);
                end += share.total;
            }
            Form::list(self.index_type, end)
        };
        let nodes = store.put_or_keep("element_nodes", form, runs)?;
        Ok(StoredTopology { cell_type: uniform.map(|(cell_type, _)| cell_type), cells, nodes })
    }

    /// Viewers show only cells, so a mesh that has none gets a vertex for each point.
    fn write_vertices(&self, store: &mut Store) -> Result<StoredTopology> {
        let share = self.placement.points.share();
        let own = Generated::new(share.count as usize, move |point| share.offset + point as u64);
        let form = Form { scalar_type: self.index_type, rows: share.total, columns: Some(1) };
        let nodes =
            store.put_or_keep("element_nodes", form, vec![(share.offset, Box::new(own))])?;
        Ok(StoredTopology { cell_type: Some(POLYVERTEX), cells: share.total, nodes })
    }

    fn write_exact_cells(&self, store: &mut Store, blocks: &mut [StoredBlock]) -> Result<()> {
        for (index, (block, census)) in self.mesh.blocks.iter().zip(&self.census.blocks).enumerate()
        {
            if !census.is_empty && (block.kind != BlockKind::Element || !census.is_exact) {
                let stream = CellStream::new(&block.cells, &self.placement.points, Dialect::Exact);
                let share = store.grid_team().prefix_sum(stream.len() as u64)?;
                let form = Form::list(self.index_type, share.total);
                let runs: Vec<Run> = vec![(share.offset, Box::new(stream))];
                let stored = store.put_or_keep(&format!("block{index}_cells"), form, runs);
                blocks[index].exact = Some(stored.in_object(block)?);
            }
        }
        Ok(())
    }

    fn write_point_ids(&self, store: &mut Store) -> Result<Option<Stored>> {
        let (numbering, share) = (&self.placement.points, self.placement.points.share());
        let write = |scalar_type| {
            let ids = self.mesh.point_ids.as_ref();
            let owned = ids.map_or_else(nothing, |ids| Box::new(numbering.select(ids, 1)));
            store.put_or_keep(
                "point_ids",
                Form::list(scalar_type, share.total),
                vec![(share.offset, owned)],
            )
        };
        self.census.point_ids.map(write).transpose()
    }

    /// One array per kind of block. Blocks that have no ids hold zeros in it.
    fn write_cell_ids(&self, store: &mut Store) -> Result<Vec<(BlockKind, Stored)>> {
        let mut stored = Vec::new();
        for (kind, _) in BLOCK_KINDS {
            let types =
                self.placement.blocks_of(kind).filter_map(|(i, _)| self.census.blocks[i].ids);
            let Some(scalar_type) = types.max_by_key(|scalar_type| scalar_type.size()) else {
                continue;
            };
            let runs = self.placement.blocks_of(kind).map(|(index, block)| -> Run {
                match &self.mesh.blocks[index].cell_ids {
                    Some(ids) => (block.row, Box::new(ids)),
                    None => (block.row, Box::new(Repeated::new(0, block.share.count as usize))),
                }
            });
            let name = format!("{}_ids", word(&BLOCK_KINDS, kind));
            let form = Form::list(scalar_type, self.placement.cell_count(kind));
            stored.push((kind, store.put_or_keep(&name, form, runs.collect())?));
        }
        Ok(stored)
    }

    fn write_block_ids(&self, store: &mut Store) -> Result<Option<Stored>> {
        let blocks: Vec<_> = self.placement.blocks_of(BlockKind::Element).map(|x| x.1).collect();
        if blocks.len() < 2 {
            return Ok(None);
        }
        let fits = blocks.iter().all(|block| i32::try_from(block.id).is_ok());
        let scalar_type = if fits { ScalarType::I32 } else { ScalarType::I64 };
        let runs = blocks.iter().map(|block| -> Run {
            (block.row, Box::new(Repeated::new(block.id, block.share.count as usize)))
        });
        let form = Form::list(scalar_type, self.placement.cell_count(BlockKind::Element));
        store.put_or_keep("block_ids", form, runs.collect()).map(Some)
    }
}
