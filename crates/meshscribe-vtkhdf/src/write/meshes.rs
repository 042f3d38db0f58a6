//! Adding grids to a file, and arranging them in its assembly.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::Signature;
use meshscribe_hdf5::{GroupId, Value};
use meshscribe_io::{Context, Error, Result};

use super::block::{self, BlockState};
use super::lattice::describe_image;
use super::partitions::Arrangement;
use super::{BlockId, Grid, Key, Writer, names};
use crate::read::Placement;
use crate::schema::{ASSEMBLY, FIELD_DATA, GridKind, PLACEHOLDER, STEPS, Structure};

/// What all ranks must give alike of a grid.
pub(super) fn grid_signature(call: Signature, grid: &Grid<'_>) -> Signature {
    let signature = call.debug(&grid.kind()).debug(&grid.dimensions()).debug(&grid.placement());
    match &grid.form {
        super::grid::Form::Rectilinear(axes) => {
            axes.iter().fold(signature, |signature, axis| signature.debug(axis))
        }
        _ => signature,
    }
}

fn path_signature(call: &'static str, path: &[&str]) -> Signature {
    path.iter().rev().fold(Signature::new(call), |signature, name| signature.text(name))
}

fn owned(path: &[&str]) -> Vec<String> {
    path.iter().map(|&name| name.into()).collect()
}

impl Writer<'_> {
    /// Writes this rank's share of the file's one grid.
    ///
    /// After [`resume`](Self::resume), it is the mesh of the steps to come, and whatever the file
    /// already ends with is not stored again.
    pub fn write_mesh(&mut self, grid: &Grid<'_>) -> Result<BlockId> {
        self.call(grid_signature(Signature::new("write_mesh"), grid), |writer| {
            if writer.options.structure != Structure::Single {
                return Err(Error::invalid("a composite file gets its grids from add_block"));
            }
            let key = Key::Block(Vec::new());
            if let Some(index) = writer.state.find_unclaimed(&key) {
                return writer.resume_block(&key, index, grid);
            }
            if !writer.state.blocks.is_empty() {
                return Err(Error::invalid("the mesh is written already; a step can replace it"));
            }
            writer.store.team.all_ok(block::validate(grid))?;
            writer.write_block(writer.root, &Self::root_path(), grid)
        })
    }

    /// Writes this rank's share of one grid of a composite file.
    ///
    /// `path` has the names of the assembly's nodes that lead to the block, and then the block's
    /// own. Blocks are added before the first step, and again after [`resume`](Self::resume).
    pub fn add_block(&mut self, path: &[&str], grid: &Grid<'_>) -> Result<BlockId> {
        self.call(grid_signature(path_signature("add_block", path), grid), |writer| {
            let (name, key) = (path.last().copied().unwrap_or_default(), Key::Block(owned(path)));
            let added =
                writer.check_path(path).and_then(|()| match writer.state.find_unclaimed(&key) {
                    Some(index) => writer.resume_block(&key, index, grid),
                    None => writer.add_new_block(path, grid),
                });
            added.in_object(format_args!("block {name:?}"))
        })
    }

    /// Shows a block at one more place in the assembly, at no cost in storage.
    pub fn link_block(&mut self, path: &[&str], block: BlockId) -> Result<()> {
        self.call(path_signature("link_block", path).number(block.index as u64), |writer| {
            writer.store.team.all_ok(writer.block(block).map(drop))?;
            writer.check_path(path)?;
            let key = Key::Block(owned(path));
            if writer.state.find_unclaimed(&key) == Some(block.index) {
                writer.state.claim(&key);
                return Ok(());
            }
            writer.check_no_steps()?;
            writer.link(path, block.index)
        })
    }

    fn check_path(&self, path: &[&str]) -> Result<()> {
        if self.options.structure == Structure::Single {
            return Err(Error::invalid(
                "blocks need a composite file; see Options::with_structure",
            ));
        }
        if path.is_empty() {
            return Err(Error::invalid("the path must end with the block's name"));
        }
        Ok(())
    }

    fn check_no_steps(&self) -> Result<()> {
        if self.state.steps > 0 {
            return Err(Error::invalid("the assembly cannot grow after the first step"));
        }
        Ok(())
    }

    fn arrangement(&self) -> Arrangement {
        let joined = self.options.single_partition || self.store.team.size() == 1;
        if joined { Arrangement::Joined } else { Arrangement::PerRank }
    }

    fn add_new_block(&mut self, path: &[&str], grid: &Grid<'_>) -> Result<BlockId> {
        self.check_no_steps()?;
        self.store.team.all_ok(block::validate(grid))?;
        let name = path[path.len() - 1];
        let reserved = [STEPS, FIELD_DATA, "PointData", "CellData"];
        let stored = names::unique(names::for_block(name), |name| {
            reserved.contains(&name) || self.store.file.find(self.root, name).is_some()
        });
        let group = self.store.group(self.root, &stored)?;
        let group_path = format!("{}/{stored}", Self::root_path());
        let written = self
            .store
            .set_name(group, name)
            .and_then(|()| self.write_block(group, &group_path, grid));
        let block =
            written.or_else(|error| self.store.remove(self.root, &stored).and(Err(error)))?;
        self.link(path, block.index)?;
        Ok(block)
    }

    fn write_block(&mut self, group: GroupId, path: &str, grid: &Grid<'_>) -> Result<BlockId> {
        let mut block = BlockState::new(group, path, grid.kind(), self.arrangement());
        if let Err(error) = block.write_grid(&mut self.store, grid, false) {
            return block.clear_mesh(&mut self.store).and(Err(error));
        }
        let index = self.state.blocks.len();
        self.store.set_type(group, grid.kind().type_name())?;
        if self.options.structure == Structure::Collection {
            self.store.file.set_attribute(group, "Index", Value::scalar(index as i64))?;
        }
        self.state.blocks.push(block);
        Ok(BlockId { owner: self.owner, index })
    }

    /// VTK needs `Steps` in a composite file's root to get past step 0, and finds field data only
    /// there. Yet it takes every member of a collection's root for a block, so these two groups pose
    /// as empty images, which need nothing but attributes.
    pub(super) fn dress_placeholders(&mut self) -> Result<()> {
        if self.options.structure != Structure::Collection {
            return Ok(());
        }
        let present =
            [STEPS, FIELD_DATA].map(|name| self.store.file.find_group(self.root, name).ok());
        for (index, group) in (self.state.blocks.len()..).zip(present.into_iter().flatten()) {
            if self.state.steps <= 1 || self.store.file.attribute(group, PLACEHOLDER).is_none() {
                self.store.set_flag(group, PLACEHOLDER)?;
                self.store.set_type(group, GridKind::Image.type_name())?;
                self.store.file.set_attribute(group, "Index", Value::scalar(index as i64))?;
                describe_image(
                    &mut self.store,
                    group,
                    [0; 3],
                    &Placement::upright([0.0; 3], [1.0; 3]),
                )?;
            }
            if self.state.steps > 0 {
                self.stamp_steps(group)?;
            }
        }
        Ok(())
    }

    fn resume_block(&mut self, key: &Key, index: usize, grid: &Grid<'_>) -> Result<BlockId> {
        self.store.team.all_ok(self.state.blocks[index].check_successor(grid))?;
        let block = &mut self.state.blocks[index];
        // A lattice of one step has to gain its time axis before anything can be added to it.
        let awaits_axis = grid.kind().is_lattice() && !block.timed;
        let timed = block.set_time_axis(&mut self.store, true);
        let stored = timed.and_then(|()| block.write_grid(&mut self.store, grid, true));
        self.state.awaits_step |= stored.inspect_err(|_| self.roll_back())? || awaits_axis;
        self.state.claim(key);
        Ok(BlockId { owner: self.owner, index })
    }

    fn link(&mut self, path: &[&str], index: usize) -> Result<()> {
        let is_collection = self.options.structure == Structure::Collection;
        let (name, parents) = (path[path.len() - 1], &path[..path.len() - 1]);
        let mut parent = self.store.group(self.root, ASSEMBLY)?;
        for depth in 1..=parents.len() {
            let key = owned(&parents[..depth]);
            parent = match self.branches.get(&key) {
                Some(&branch) => branch,
                None => self.add_branch(parent, parents[depth - 1])?,
            };
            self.branches.insert(key, parent);
        }
        // Only the nodes of a collection have names, and not its links.
        if is_collection {
            parent = self.add_branch(parent, name)?;
        }
        let stored = self.free_name(parent, names::for_block(name));
        self.store.file.soft_link(parent, &stored, &self.state.blocks[index].path)
    }

    fn add_branch(&mut self, parent: GroupId, name: &str) -> Result<GroupId> {
        let is_collection = self.options.structure == Structure::Collection;
        let stored =
            if is_collection { names::for_collection_node(name) } else { names::for_block(name) };
        let branch = self.store.group(parent, &self.free_name(parent, stored))?;
        self.store.set_name(branch, name)?;
        Ok(branch)
    }

    fn free_name(&self, parent: GroupId, name: String) -> String {
        names::unique(name, |name| self.store.file.contains(parent, name))
    }
}
