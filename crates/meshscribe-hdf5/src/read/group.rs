//! Groups, and the following of paths and links.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Deref;

use meshscribe_io::{Error, ErrorKind, Result};

use super::file::{File, blame};
use super::{Dataset, Object};
use crate::structure::dense_storage::DenseStorage;
use crate::structure::object_header::{ObjectHeader, kind};
use crate::structure::symbol_table;
use crate::{Link, LinkTarget, fault};

/// Named links to other objects. It dereferences to [`Object`] for its attributes.
#[derive(Clone, Debug)]
pub struct Group {
    pub(super) object: Object,
}

impl Deref for Group {
    type Target = Object;

    fn deref(&self) -> &Object {
        &self.object
    }
}

impl Group {
    /// All links: in creation order where the group tracks it, and otherwise by name.
    pub fn links(&self) -> Result<Vec<Link>> {
        let mut links = self.members()?.0.clone();
        links.sort_by_key(|link| link.creation_order);
        Ok(links)
    }

    /// The object that one of this group's links leads to.
    pub fn follow(&self, link: &Link) -> Result<Object> {
        let path = self.path_of(&link.name);
        let place = Walk::default().follow(self.place(), link);
        let place = place.and_then(|place| place.ok_or_else(|| dangling(&link.target)));
        place.map_err(|error| blame(error, self.file(), &path))?.open(path)
    }

    /// The object at `path`, relative to this group or, with a leading slash, to the root.
    ///
    /// Soft and external links are followed. The answer is `None` if a name is missing or a soft link dangles.
    pub fn find(&self, path: &str) -> Result<Option<Object>> {
        self.locate(path)?.map(|place| place.open(self.path_of(path))).transpose()
    }

    /// Whether there is an object at `path`.
    pub fn contains(&self, path: &str) -> Result<bool> {
        Ok(self.locate(path)?.is_some())
    }

    /// The object at `path`, which must exist.
    pub fn object(&self, path: &str) -> Result<Object> {
        self.find(path)?.ok_or_else(|| blame(self.missing(path), self.file(), &self.path_of(path)))
    }

    /// The group at `path`.
    pub fn group(&self, path: &str) -> Result<Group> {
        self.object(path)?.into_group()
    }

    /// The dataset at `path`.
    pub fn dataset(&self, path: &str) -> Result<Dataset> {
        self.object(path)?.into_dataset()
    }

    fn place(&self) -> Place {
        Place { file: self.file().clone(), address: self.address().0 }
    }

    fn members(&self) -> Result<Arc<Members>> {
        let file = self.file();
        self.blame(file.groups.get_or_make(self.address().0, || Members::read(file, self.header())))
    }

    fn locate(&self, path: &str) -> Result<Option<Place>> {
        Walk::default()
            .resolve(self.place(), path)
            .map_err(|error| blame(error, self.file(), &self.path_of(path)))
    }

    fn path_of(&self, path: &str) -> String {
        let mut joined = String::from(if path.starts_with('/') {
            ""
        } else {
            self.path().trim_end_matches('/')
        });
        joined.extend(names(path).flat_map(|name| ["/", name]));
        if joined.is_empty() { "/".into() } else { joined }
    }

    /// Says why `path` leads nowhere, and what is there instead.
    #[cold]
    fn missing(&self, path: &str) -> Error {
        const SHOWN: usize = 20;
        let (parent, name) = path.rfind('/').map_or(("", path), |slash| path.split_at(slash + 1));
        let parent = self.find(parent).ok().flatten().and_then(|parent| parent.into_group().ok());
        let Some((parent, Ok(links))) =
            parent.as_ref().map(|parent| (parent.path(), parent.links()))
        else {
            return Error::not_found("no such object");
        };
        if let Some(link) = links.iter().find(|link| link.name == name) {
            return dangling(&link.target);
        }
        let mut held = links.iter().take(SHOWN).map(Link::name).collect::<Vec<_>>().join(", ");
        match links.len() {
            0 => held += "nothing",
            1..=SHOWN => {}
            count => held += &format!(" and {} more", count - SHOWN),
        }
        Error::not_found(format_args!("no such object; {parent} holds {held}"))
    }
}

fn names(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|name| !matches!(*name, "" | "."))
}

fn dangling(target: &LinkTarget) -> Error {
    match target {
        LinkTarget::Soft(path) => {
            Error::not_found(format_args!("links to {path}, which does not exist"))
        }
        LinkTarget::External { file, path } => {
            Error::not_found(format_args!("links to {path} in {file}, which has no such object"))
        }
        _ => Error::not_found("no such object"),
    }
}

/// The links of one group, sorted by name.
pub(super) struct Members(Vec<Link>);

impl Members {
    /// Returns them with their weight in the cache. An object that is no group has none.
    fn read(file: &File, header: &ObjectHeader) -> Result<(Self, u64)> {
        let space = &file.space;
        let in_header =
            header.messages(kind::LINK).map(|message| Link::decode(message.body, space.widths));
        let mut links = in_header.collect::<Result<Vec<_>>>()?;
        if let Some(info) = header.message(kind::LINK_INFO) {
            if let Some(dense) = DenseStorage::open(space, info)? {
                dense.links(&mut links)?;
            }
        } else if let Some(table) = header.message(kind::SYMBOL_TABLE) {
            symbol_table::read(space, table.body, &mut links)?;
        }
        space.limits().check_objects(links.len() as u64, "members")?;
        links.sort_by(|a, b| a.name.cmp(&b.name));
        let weight =
            links.iter().map(|link| (size_of::<Link>() + link.name.len()) as u64).sum::<u64>();
        Ok((Self(links), weight + 64))
    }

    fn get(&self, name: &str) -> Option<&Link> {
        self.0
            .binary_search_by(|link| link.name.as_str().cmp(name))
            .ok()
            .map(|found| &self.0[found])
    }
}

/// An object that has not been read.
struct Place {
    file: Arc<File>,
    address: u64,
}

impl Place {
    fn root(file: Arc<File>) -> Self {
        Self { address: file.superblock.root, file }
    }

    fn open(self, path: String) -> Result<Object> {
        Object::read(&self.file, self.address, path)
    }

    fn members(&self) -> Result<Arc<Members>> {
        let Self { file, address } = self;
        file.groups.get_or_make(*address, || {
            Members::read(file, &ObjectHeader::read(&file.space, *address)?)
        })
    }
}

/// The resolution of one path. It counts every soft and external link that it takes, so that cycles end.
#[derive(Default)]
struct Walk {
    detours: u32,
}

impl Walk {
    fn resolve(&mut self, from: Place, path: &str) -> Result<Option<Place>> {
        let mut place = if path.starts_with('/') { Place::root(from.file) } else { from };
        for name in names(path) {
            let members = place.members()?;
            let Some(link) = members.get(name) else { return Ok(None) };
            let Some(next) = self.follow(place, link)? else { return Ok(None) };
            place = next;
        }
        Ok(Some(place))
    }

    fn follow(&mut self, group: Place, link: &Link) -> Result<Option<Place>> {
        if let LinkTarget::Soft(_) | LinkTarget::External { .. } = link.target {
            self.detours += 1;
            group.file.space.limits().check_depth(self.detours).map_err(|error| {
                Error::new(
                    ErrorKind::LimitExceeded,
                    format_args!("its links form a cycle, or it {}", error.cause()),
                )
            })?;
        }
        match &link.target {
            LinkTarget::Hard(target) => Ok(Some(Place { address: target.0, ..group })),
            LinkTarget::Soft(path) => self.resolve(group, path),
            LinkTarget::External { file, path } => {
                self.resolve(Place::root(group.file.related(file)?), path)
            }
            LinkTarget::UserDefined(class) => {
                Err(fault::unsupported(format_args!("a link of class {class}")))
            }
        }
    }
}
