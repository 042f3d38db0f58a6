//! Adding to a file in turns, each at a cost that does not grow with the file.
//!
//! A *part* follows the last commit or an earlier part. It holds [frozen](Writer::freeze) objects
//! that no link leads to yet, and ends with the caller's list of them, that list's length and the
//! part's own start. Only a file that nobody else reads or resumes meanwhile can have parts.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::{Serial, SharedFile, Team};
use meshscribe_io::{Context, Error, Location, Parser, Result};

use super::changed;
use crate::canvas::{ALIGNMENT, Extent, Space};
use crate::structure::put::Put;
use crate::write::object::{Body, Link, Object};
use crate::write::replica::Placement;
use crate::write::seal::{self, SEALED_BYTES};
use crate::write::tree::Tree;
use crate::write::{GroupId, ObjectId, Options, Writer};

const TRAILER_BYTES: u64 = 16;

#[doc(hidden)]
impl Writer<'static> {
    /// Opens a closed file as if it were empty, and returns the list of its last part, if any.
    /// The writer must not commit, and ends with [`end_part`](Self::end_part).
    pub fn begin_part(location: &Location, options: &Options) -> Result<(Self, Option<Vec<u8>>)> {
        let mut file = SharedFile::reopen(location, Team::new(&Serial), &options.write)?;
        let len = file.len();
        let last = committed_end(&mut file).and_then(|first| part_before(&mut file, first, len));
        let mut writer = Self::new(file, Tree::new(false), Space::new(len, len));
        writer.published_end = len;
        Ok((writer, last.in_file(location)?.map(|(_, list)| list)))
    }

    /// Writes the datasets and datatypes, and has `list` record the path and address of each.
    /// Groups are not written.
    pub fn end_part(
        mut self,
        list: impl FnOnce(Vec<(ObjectId, String, u64)>) -> Vec<u8>,
    ) -> Result<()> {
        self.freeze(self.tree.new_ids())?;
        self.failures.first().map_or(Ok(()), |failure| Err(failure.error.clone()))?;
        let tree = &self.tree;
        let leaves = tree.new_ids().filter(|&id| tree.is_new_and_linked(id));
        let place = |id: ObjectId| match tree[id].is_frozen() {
            true => Ok((id, tree.path(id), tree[id].placement.address(0))),
            false => self.locate(id, Err(Error::invalid("a part cannot hold it"))),
        };
        let leaves = leaves.filter(|&id| tree[id].group().is_none()).map(place);
        let mut bytes = list(leaves.collect::<Result<_>>()?);
        let len = bytes.len();
        bytes.resize(len.next_multiple_of(ALIGNMENT as usize), 0);
        bytes.u64(len as u64).u64(self.published_end);

        let (address, end) = (self.space.end(), self.space.end() + bytes.len() as u64);
        self.file.reserve(end)?;
        self.file.sink().write_at(address, &bytes)?;
        self.file.set_len(end)?;
        self.file.close()
    }

    /// Like [`resume`](Self::resume), and returns the lists of the parts, oldest first, for the
    /// caller to [link](Self::link_frozen) what they hold.
    pub fn resume_with_parts(
        location: &Location,
        options: &Options,
    ) -> Result<(Self, Vec<Vec<u8>>)> {
        let mut file = SharedFile::reopen(location, Team::new(&Serial), &options.write)?;
        let (first, mut end) = (committed_end(&mut file).in_file(location)?, file.len());
        let (mut extents, mut lists) = (Vec::new(), Vec::new());
        while let Some((extent, list)) = part_before(&mut file, first, end).in_file(location)? {
            end = extent.address;
            extents.push(extent);
            lists.push(list);
        }
        lists.reverse();
        Ok((Self::load(file, &extents)?, lists))
    }

    /// Gives an object of a part its only link.
    pub fn link_frozen(&mut self, parent: GroupId, name: &str, address: u64) -> Result<ObjectId> {
        if self.tree.group(parent)?.links.get(name).is_some() {
            return Err(Error::invalid("the name is taken")
                .in_object(name)
                .in_file(self.location()));
        }
        let id = self.tree.next_id()?;
        let referrer = self.tree.link(parent, name, Link::Hard(id));
        let placement = Placement::Shared(Extent { address, size: 0 }, Vec::new());
        self.tree.add(Object { placement, ..Object::new(Body::Gone, false, referrer) });
        Ok(id)
    }
}

fn committed_end(file: &mut SharedFile) -> Result<u64> {
    let mut start = [0; SEALED_BYTES];
    file.sink().read_at(0, &mut start)?;
    seal::unseal(&start).map(|(_, end)| end).ok_or_else(changed)
}

/// The space that the objects take, and the list, of the part that ends at `end`. The earliest part
/// starts at `first`.
fn part_before(file: &mut SharedFile, first: u64, end: u64) -> Result<Option<(Extent, Vec<u8>)>> {
    if end == first {
        return Ok(None);
    }
    let trailer_at = end.checked_sub(TRAILER_BYTES).ok_or_else(changed)?;
    let mut trailer = [0; TRAILER_BYTES as usize];
    file.sink().read_at(trailer_at, &mut trailer)?;
    let mut fields = Parser::little(&trailer);
    let (len, start) = (fields.u64()?, fields.u64()?);
    let list_at = trailer_at.checked_sub(len).map(|at| at - at % ALIGNMENT);
    let list_at = list_at.filter(|&at| (first..=at).contains(&start)).ok_or_else(changed)?;
    let mut list = alloc::vec![0; len as usize];
    file.sink().read_at(list_at, &mut list)?;
    Ok(Some((Extent { address: start, size: list_at - start }, list)))
}
