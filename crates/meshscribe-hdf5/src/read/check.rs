//! Reading everything in a file, to find what is wrong with it.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Context, Error, Result};

use super::dataset::PIECE;
use super::number::mismatch;
use super::storage::Storage;
use super::{Dataset, Group, Object, ObjectKind, chunked, contiguous};
use crate::slab::Slab;
use crate::{Class, LinkTarget};

/// Visits each object once, by hard links. Soft and external links may dangle, so they are not followed.
pub(super) fn file(root: &Group) -> Vec<Error> {
    let file = root.file();
    let mut errors = Vec::from_iter(file.require_whole().in_file(file.source().location()).err());
    let mut seen = BTreeSet::from([root.address()]);
    let mut groups = vec![(root.clone(), 0)];
    attributes(root, &mut errors);
    while let Some((group, depth)) = groups.pop() {
        let links =
            group.blame(file.space.limits().check_depth(depth)).and_then(|()| group.links());
        for link in links.unwrap_or_else(|error| {
            errors.push(error);
            Vec::new()
        }) {
            if !matches!(link.target, LinkTarget::Hard(address) if seen.insert(address)) {
                continue;
            }
            if let Err(error) =
                root.blame(file.space.limits().check_objects(seen.len() as u64, "objects"))
            {
                errors.push(error);
                return errors;
            }
            let visited = group.follow(&link).and_then(|object| {
                attributes(&object, &mut errors);
                match object.kind() {
                    ObjectKind::Group => groups.push((object.into_group()?, depth + 1)),
                    ObjectKind::Dataset => errors.extend(dataset(&object.into_dataset()?)),
                    ObjectKind::Datatype => drop(object.committed_datatype()?),
                }
                Ok(())
            });
            errors.extend(visited.err());
        }
    }
    errors
}

fn attributes(object: &Object, errors: &mut Vec<Error>) {
    match object.attributes() {
        Ok(all) => errors.extend(
            all.iter().filter_map(|each| each.data().and_then(|data| data.verify(&mut 0)).err()),
        ),
        Err(error) => errors.push(error),
    }
}

pub(super) fn dataset(dataset: &Dataset) -> Vec<Error> {
    let mut errors = storage(dataset).unwrap_or_else(|error| vec![error]);
    errors.extend(crate::write::verify_checksums(dataset));
    errors.into_iter().filter_map(|error| dataset.blame::<()>(Err(error)).err()).collect()
}

fn storage(dataset: &Dataset) -> Result<Vec<Error>> {
    let (stored, file, datatype) = (&*dataset.0, dataset.file(), dataset.datatype());
    if let Class::Unsupported(_) = datatype.class() {
        return Err(mismatch(datatype, ""));
    }
    let bytes = stored.require_countable()?;
    let mut budget = 0;
    let mut follow_pointers = |slab: &Slab| match datatype.has_pointers() {
        true => slab.split(
            dataset.chunk_shape(),
            (PIECE / datatype.size()).max(1) as u64,
            &mut |part| dataset.elements(part)?.verify(&mut budget),
        ),
        false => Ok(()),
    };
    match &stored.storage {
        _ if bytes == 0 => {}
        Storage::Unwritten => {}
        Storage::Compact(_) => follow_pointers(&dataset.whole())?,
        Storage::Contiguous(address) => {
            file.space.require_inside(*address, bytes, "data")?;
            follow_pointers(&dataset.whole())?;
        }
        Storage::External(segments) => contiguous::check_external(file, segments, bytes)?,
        Storage::Chunked(chunking) => {
            return chunked::check(stored, chunking, &mut follow_pointers);
        }
        Storage::Virtual(layout) => return Ok(layout.check(stored)),
    }
    Ok(Vec::new())
}
