//! One rank's share of a mesh, in its own numbering.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use meshscribe_io::{Array, Error, Indices, Result, Values};

use super::rules::check_model;
use crate::{Class, Item, Model};

/// A [`Model`] with all its arrays, borrowed: a whole mesh, or one rank's share of one.
///
/// Ranks name nodes and elements by their own positions. They may lack blocks and sets, which are
/// matched by id. Nodes, edges and faces that have the same [`Item::IdMap`] value on several ranks
/// are stored once. Assemblies and blobs come whole from the lowest rank that has them.
///
/// ```
/// use meshscribe_exodus::{Class, Entity, Item, Kind, LocalMesh, Model, Options, Reader, Writer};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("rod.exo");
/// meshscribe_comm::run_threads(3, |world| {
///     let left = world.rank() as i64;
///     let mut model = Model::new(1, 2);
///     let rod = model.add(Entity::block(Kind::ElementBlock, 1, 1, "BAR2", 2));
///     let heat = model.add_variable(Kind::Nodes, "temperature");
///     let mut mesh = LocalMesh::new(model);
///     mesh.set(Item::Coordinate(0), vec![left, left + 1]);
///     mesh.set(Item::IdMap(Class::Node), vec![100 + left, 101 + left]);
///     mesh.set(Item::Connectivity(rod), &[1, 2]);
///
///     let mut writer = Writer::create(&path, world, &Options::new())?;
///     writer.write_mesh(&mesh)?;
///     let mut step = writer.step(0.0)?;
///     step.write(&heat, &[300.0, 300.0])?;
///     step.commit()?;
///     writer.close()
/// })?;
/// assert_eq!(Reader::open(&path)?.ids(Class::Node)?, [100, 101, 102, 103]);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct LocalMesh<'a> {
    pub(super) model: Model,
    arrays: BTreeMap<Item, Box<dyn Values + 'a>>,
    /// The position of the first node, edge, face and element.
    pub(super) base: i64,
}

impl<'a> LocalMesh<'a> {
    /// A mesh with no arrays yet, whose positions count from 1.
    pub fn new(model: Model) -> LocalMesh<'a> {
        LocalMesh { model, arrays: BTreeMap::new(), base: 1 }
    }

    /// Says that connectivity and set members count from 0. Side numbers still count from 1.
    #[must_use]
    pub fn with_positions_from_zero(self) -> LocalMesh<'a> {
        LocalMesh { base: 0, ..self }
    }

    /// Gives an array its values. An id map or the order map is thereby added to the model.
    pub fn set(&mut self, item: Item, values: impl Into<Array<'a>>) {
        self.set_values(item, Box::new(values.into()));
    }

    /// [`set`](Self::set) for a view, such as one component of interleaved coordinates.
    pub fn set_values(&mut self, item: Item, values: Box<dyn Values + 'a>) {
        match item {
            Item::IdMap(class) => self.model.add_id_map(class),
            Item::OrderMap => self.model.has_order_map = true,
            _ => {}
        }
        self.arrays.insert(item, values);
    }

    pub(super) fn array(&self, item: Item) -> Option<&dyn Values> {
        self.arrays.get(&item).map(|values| &**values)
    }

    /// Checks the model, every length, and the arrays from which the file's layout follows.
    pub(super) fn check(&self) -> Result<()> {
        check_model(&self.model)?;
        for item in self.model.items().into_iter().chain(self.arrays.keys().copied()) {
            let expected = self.model.require(item)?.values();
            let checked = match self.array(item) {
                None => Err(Error::invalid("no values were given")),
                Some(values) if values.len() as u64 != expected => {
                    Err(wrong_length(values.len(), expected))
                }
                Some(_) => Ok(()),
            };
            checked.map_err(|error| self.model.about(item, error))?;
        }
        let counts = Class::ALL.map(|class| self.model.count(class));
        self.arrays.iter().try_for_each(|(&item, values)| {
            self.check_contents(item, &**values, counts)
                .map_err(|error| self.model.about(item, error))
        })
    }

    fn check_contents(&self, item: Item, values: &dyn Values, counts: [u64; 4]) -> Result<()> {
        match (item, item.points_to()) {
            (Item::Members(_), Some(class)) => {
                Indices::new(values, self.base..self.base + counts[class as usize] as i64, 0)
                    .verify()
            }
            (Item::EntrySizes(block), _) => {
                Indices::new(values, 0..i32::MAX.into(), 0).verify()?;
                let (sum, listed) = (integers(values).sum::<i64>(), self.model[block].totals()[1]);
                let wrong = || {
                    Error::invalid(format_args!("add up to {sum}, but the block lists {listed}"))
                };
                if sum as u64 == listed { Ok(()) } else { Err(wrong()) }
            }
            (Item::IdMap(_), _) if !fits_i64(values) => {
                Indices::new(values, i64::MIN..i64::MAX, 0).verify()
            }
            _ => Ok(()),
        }
    }

    /// Whether some map has a value that needs 64 bits.
    pub(super) fn has_wide_maps(&self) -> bool {
        let narrow = i64::from(i32::MIN)..i64::from(i32::MAX) + 1;
        let mut maps = self.arrays.iter().filter(|(item, _)| item.numbers().is_some());
        maps.any(|(_, values)| Indices::new(&**values, narrow.clone(), 0).verify().is_err())
    }
}

impl core::fmt::Debug for LocalMesh<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("LocalMesh").field("model", &self.model).finish_non_exhaustive()
    }
}

fn fits_i64(values: &dyn Values) -> bool {
    let scalar_type = values.scalar_type();
    !scalar_type.is_float() && (scalar_type.is_signed() || scalar_type.size() < 8)
}

#[cold]
pub(super) fn wrong_length(given: usize, expected: u64) -> Error {
    Error::invalid(format_args!("{given} values were given, but {expected} are needed"))
}

/// Streams values that are known to be integers.
pub(super) fn integers(values: impl Values) -> impl Iterator<Item = i64> {
    const PIECE: usize = 4096;
    (0..values.len()).step_by(PIECE).flat_map(move |first| {
        let mut piece = alloc::vec![0i64; PIECE.min(values.len() - first)];
        values.copy_to(first, (&mut piece).into()).map_or(Vec::new(), |()| piece)
    })
}
