//! The calls that define objects and look them up.

use alloc::boxed::Box;
use alloc::format;

use meshscribe_io::{Context, Error, Result};

use super::definition::{checked_bytes, encode_message};
use super::object::{Body, Link, Object};
use super::{DatasetId, GroupId, NewDataset, NewGroup, ObjectId, Value, Writer};
use crate::Datatype;

/// Keeps a link's name and path within one message.
const MAX_NAME_BYTES: usize = 32_000;

impl Writer<'_> {
    /// The root group.
    pub fn root(&self) -> GroupId {
        GroupId(ObjectId::ROOT)
    }

    /// Creates a group.
    pub fn create_group(
        &mut self,
        parent: GroupId,
        name: &str,
        group: NewGroup,
    ) -> Result<GroupId> {
        self.record_call(parent.0, name, format_args!("{group:?}"));
        self.create_object(parent, name, group.ordered, |_| Ok(Body::Group(Box::default())))
            .map(GroupId)
    }

    /// Creates a dataset, and plans its place in the file.
    pub fn create_dataset(
        &mut self,
        parent: GroupId,
        name: &str,
        dataset: &NewDataset,
    ) -> Result<DatasetId> {
        self.record_call(parent.0, name, format_args!("{dataset:?}"));
        let created = self.create_object(parent, name, dataset.ordered, |writer| {
            let mut dataset = dataset.resolve(writer.file.options().compression)?;
            dataset.allocate(0, &mut writer.space)?;
            Ok(Body::Dataset(Box::new(dataset)))
        });
        created.map(DatasetId)
    }

    /// Creates a committed datatype: a type that has a name, and may have attributes.
    pub fn create_datatype(
        &mut self,
        parent: GroupId,
        name: &str,
        datatype: &Datatype,
    ) -> Result<ObjectId> {
        self.record_call(parent.0, name, format_args!("{datatype}"));
        self.create_object(parent, name, false, |_| encode_message(datatype).map(Body::Datatype))
    }

    fn create_object(
        &mut self,
        parent: GroupId,
        name: &str,
        ordered: bool,
        body: impl FnOnce(&mut Self) -> Result<Body>,
    ) -> Result<ObjectId> {
        let made = self
            .check_new_link(parent, name)
            .and_then(|()| Ok((self.tree.next_id()?, body(self)?)));
        let (id, body) = self.locate_member(parent, name, made)?;
        let referrer = self.tree.link(parent, name, Link::Hard(id));
        self.tree.add(Object::new(body, ordered, referrer));
        Ok(id)
    }

    /// Gives an object one more name. Links may form cycles, and `..` is a name like any other.
    pub fn hard_link(
        &mut self,
        parent: GroupId,
        name: &str,
        target: impl Into<ObjectId>,
    ) -> Result<()> {
        let target = target.into();
        self.record_call(parent.0, name, format_args!("{target:?}"));
        self.locate_member(
            parent,
            name,
            self.check_new_link(parent, name).and(self.tree.object(target)),
        )?;
        self.tree.link(parent, name, Link::Hard(target));
        Ok(())
    }

    /// Makes a name stand for a path, which need not exist.
    pub fn soft_link(&mut self, parent: GroupId, name: &str, path: &str) -> Result<()> {
        self.record_call(parent.0, name, format_args!("{path:?}"));
        self.locate_member(parent, name, self.check_new_link(parent, name).and(check_name(path)))?;
        self.tree.link(parent, name, Link::Soft(path.into()));
        Ok(())
    }

    /// Removes a name. The next commit frees an object that then has none, and voids its id.
    ///
    /// As in the C library, references to that object are left dangling.
    pub fn unlink(&mut self, parent: GroupId, name: &str) -> Result<()> {
        self.record_call(parent.0, name, format_args!("unlink"));
        let group = self.usable().and(self.tree.group(parent));
        let found = group.and_then(|group| {
            group.links.position(name).ok_or_else(|| Error::not_found("there is no such link"))
        });
        let position = self.locate_member(parent, name, found)?;
        let target = self.find(parent, name);
        self.failures
            .retain(|failure| failure.retry.as_ref().is_none_or(|retry| Some(retry.0.0) != target));
        self.tree.unlink(parent, position);
        Ok(())
    }

    /// Creates or replaces an attribute. A replaced one keeps its place in the creation order.
    pub fn set_attribute(
        &mut self,
        object: impl Into<ObjectId>,
        name: &str,
        value: Value,
    ) -> Result<()> {
        self.set_attribute_of(object.into(), name, value)
    }

    fn set_attribute_of(&mut self, id: ObjectId, name: &str, value: Value) -> Result<()> {
        self.record_call(id, name, format_args!("{value:?}"));
        let checked = self.usable().and(check_name(name)).and(value.validate());
        let checked = checked.and_then(|()| {
            value.targets().chain([id]).try_for_each(|id| self.tree.object(id).map(drop))
        });
        let set = checked.and_then(|()| self.tree.set_attribute(id, name, value));
        self.locate(id, set.in_object(format_args!("attribute {name:?}")))
    }

    /// Adds `rows`, counted over all ranks, to a growing dataset, and returns the first of them.
    ///
    /// Extend all of a step's datasets before writing any, so that disk space is reserved once.
    pub fn extend(&mut self, dataset: DatasetId, rows: u64) -> Result<u64> {
        self.record_call(dataset.0, "extend", format_args!("{rows}"));
        let extended = self.extend_by(dataset, rows);
        self.locate(dataset.0, extended)
    }

    fn extend_by(&mut self, id: DatasetId, rows: u64) -> Result<u64> {
        let first = self.growing_rows(id)?;
        if rows == 0 {
            return Ok(first);
        }
        if first < self.tree.dataset(id)?.committed_rows {
            return Err(Error::invalid(
                "the dataset was truncated; commit before extending it again",
            ));
        }
        self.clear_cut_rows(id)?;
        let dataset = self.tree.change_dataset(id)?;
        let held = dataset.chunks().map_or(0, |chunks| chunks.list().len());
        dataset.shape[0] = first.saturating_add(rows);
        let planned = checked_bytes(&dataset.shape, dataset.datatype.size)
            .and_then(|_| dataset.allocate(first, &mut self.space));
        if planned.is_err() {
            dataset.shape[0] = first;
        }
        self.tree.remember_chunks(id, held, alloc::vec::Vec::new());
        planned.map(|()| first)
    }

    /// Cuts a growing dataset back to `rows`.
    ///
    /// If committed rows are cut, they stay in the file until the next commit, and the dataset
    /// cannot be extended before it.
    pub fn truncate(&mut self, dataset: DatasetId, rows: u64) -> Result<()> {
        self.record_call(dataset.0, "truncate", format_args!("{rows}"));
        let truncated = self.truncate_to(dataset, rows);
        self.locate(dataset.0, truncated)
    }

    fn truncate_to(&mut self, id: DatasetId, rows: u64) -> Result<()> {
        let held = self.growing_rows(id)?;
        if rows > held {
            return Err(Error::invalid(format_args!("{held} rows cannot be cut back to {rows}")));
        } else if rows == held {
            return Ok(());
        }
        self.write_appended();
        self.unsettled |= self.team().size() > 1 && held > self.tree.dataset(id)?.committed_rows;
        let dataset = self.tree.change_dataset(id)?;
        (dataset.shape[0], dataset.cut) = (rows, true);
        dataset.mark_unclean(rows);
        let end = rows * dataset.row_len();
        self.pieces.retain_mut(|piece| piece.dataset != id || piece.cut_at(end));
        let Some(chunks) = dataset.chunks_mut() else { return Ok(()) };
        let kept = chunks.position(chunks.grid.count(rows));
        let cut = chunks.replace_from(kept, []);
        cut.iter().for_each(|chunk| self.space.release(chunk.extent()));
        self.tree.remember_chunks(id, kept, cut);
        Ok(())
    }

    fn growing_rows(&self, id: DatasetId) -> Result<u64> {
        self.usable()?;
        match self.tree.dataset(id)? {
            dataset if dataset.growing => Ok(dataset.rows()),
            _ => Err(Error::invalid("the dataset's shape is fixed; define it as growing")),
        }
    }

    /// The object at `path`, which is absolute or starts at `from`. Soft links are not followed.
    pub fn find(&self, from: GroupId, path: &str) -> Option<ObjectId> {
        let start = if path.starts_with('/') { ObjectId::ROOT } else { from.0 };
        let mut names = path.split('/').filter(|name| !matches!(*name, "" | "."));
        names.try_fold(start, |id, name| {
            self.tree.group(GroupId(id)).ok()?.links.get(name)?.target()
        })
    }

    /// Whether `group` has a link of any kind called `name`.
    pub fn contains(&self, group: GroupId, name: &str) -> bool {
        self.tree.group(group).is_ok_and(|group| group.links.get(name).is_some())
    }

    /// Like [`find`](Self::find), for a group that must exist.
    pub fn find_group(&self, from: GroupId, path: &str) -> Result<GroupId> {
        let found = self.find(from, path).map(GroupId).filter(|&id| self.tree.group(id).is_ok());
        self.locate_member(
            from,
            path,
            found.ok_or_else(|| Error::not_found("there is no such group")),
        )
    }

    /// Like [`find`](Self::find), for a dataset that must exist.
    pub fn find_dataset(&self, from: GroupId, path: &str) -> Result<DatasetId> {
        let found =
            self.find(from, path).map(DatasetId).filter(|&id| self.tree.dataset(id).is_ok());
        self.locate_member(
            from,
            path,
            found.ok_or_else(|| Error::not_found("there is no such dataset")),
        )
    }

    /// The names in a group, in the order of their creation where the file records it.
    pub fn members(&self, group: GroupId) -> impl Iterator<Item = &str> {
        self.tree
            .group(group)
            .into_iter()
            .flat_map(|group| group.links.iter_from(0))
            .map(|link| link.1)
    }

    /// A dataset's shape, uncommitted rows included. Empty for a scalar or a void id.
    pub fn shape(&self, dataset: DatasetId) -> &[u64] {
        self.tree.dataset(dataset).map_or(&[], |dataset| &dataset.shape)
    }

    /// The length of a dataset's first dimension: 1 for a scalar, and 0 for a void id.
    pub fn rows(&self, dataset: DatasetId) -> u64 {
        self.tree.dataset(dataset).map_or(0, |dataset| dataset.rows())
    }

    /// The type of a dataset's elements, unless the id is void.
    pub fn datatype(&self, dataset: DatasetId) -> Option<&Datatype> {
        self.tree.dataset(dataset).ok().map(|dataset| &dataset.datatype)
    }

    /// Whether a dataset is compressed, so that ranks can only write it together.
    pub fn is_compressed(&self, dataset: DatasetId) -> bool {
        self.tree.dataset(dataset).is_ok_and(|dataset| dataset.is_compressed())
    }

    /// An attribute as it was last set.
    pub fn attribute(&self, object: impl Into<ObjectId>, name: &str) -> Option<&Value> {
        Some(&self.tree.object(object.into()).ok()?.attributes.get(name)?.value)
    }

    fn check_new_link(&self, parent: GroupId, name: &str) -> Result<()> {
        self.usable()?;
        check_name(name)?;
        if name == "." || name.contains('/') {
            return Err(Error::invalid("a link's name cannot be \".\" or hold a slash"));
        }
        match self.tree.group(parent)?.links.get(name) {
            Some(_) => Err(Error::invalid("the name is taken")),
            None => Ok(()),
        }
    }

    fn locate_member<T>(&self, parent: GroupId, name: &str, result: Result<T>) -> Result<T> {
        result.map_err(|error| {
            let folder = if name.starts_with('/') { "/".into() } else { self.tree.path(parent.0) };
            let path = format!("{}/{}", folder.trim_end_matches('/'), name.trim_start_matches('/'));
            error.in_object(path).in_file(self.location())
        })
    }
}

fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES || name.contains('\0') {
        return Err(Error::invalid("a name or path must have 1 to 32,000 bytes, none of them NUL"));
    }
    Ok(())
}
