//! Elements of any type, in memory.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::slice::ChunksExact;

use meshscribe_io::{Array, Error, Result, Scalar, ScalarType};

use super::file::{File, blame};
use super::number::{Numbers, mismatch};
use crate::structure::cursor::{Cursor, text, until_nul};
use crate::structure::global_heap::HeapId;
use crate::{Class, Datatype, Member, ObjectAddress, Padding, ReferenceKind, fault};

/// Where elements came from: the file that their pointers lead into, and their name in errors.
pub(super) struct Origin {
    file: Arc<File>,
    label: String,
}

impl Origin {
    pub(super) fn new(file: &Arc<File>, label: String) -> Arc<Self> {
        Arc::new(Self { file: file.clone(), label })
    }
}

/// The elements of an attribute, or those read from a dataset, whatever their type.
///
/// The dimensions of an array type are added to the shape, so the datatype is never an array.
#[derive(Clone)]
pub struct Data {
    origin: Arc<Origin>,
    datatype: Datatype,
    shape: Vec<u64>,
    bytes: Vec<u8>,
}

impl Data {
    pub(super) fn new(
        origin: Arc<Origin>,
        mut datatype: Datatype,
        mut shape: Vec<u64>,
        bytes: Vec<u8>,
    ) -> Self {
        while let Class::Array(element, dimensions) = datatype.class {
            shape.extend(dimensions.into_iter().map(u64::from));
            datatype = *element;
        }
        Self { origin, datatype, shape, bytes }
    }

    /// The type of the elements.
    pub fn datatype(&self) -> &Datatype {
        &self.datatype
    }

    /// The length of each dimension. Empty for a scalar, and for a null dataspace, which has no elements.
    pub fn shape(&self) -> &[u64] {
        &self.shape
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.bytes.len() / self.datatype.size()
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The elements as the file stores them.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The numbers, in the type that is closest to the stored one.
    pub fn to_array(&self) -> Result<Array<'static>> {
        self.numbers(None)
    }

    /// The numbers as `T`; an error if one does not fit.
    pub fn to_vec<T: Scalar>(&self) -> Result<Vec<T>> {
        self.numbers(Some(T::TYPE))?.into_vec()
    }

    /// The only number; an error if there are more or none.
    pub fn scalar<T: Scalar>(&self) -> Result<T> {
        self.only(self.to_vec()?)
    }

    /// The strings without their padding, as UTF-8 or, where they are not that, Latin-1.
    pub fn strings(&self) -> Result<Vec<String>> {
        self.blame(self.map_strings(text))
    }

    /// The strings without their padding, in whatever encoding they have.
    pub fn byte_strings(&self) -> Result<Vec<Vec<u8>>> {
        self.blame(self.map_strings(<[u8]>::to_vec))
    }

    /// The only string, which is empty if there is none; an error if there are more.
    pub fn string(&self) -> Result<String> {
        let strings = self.strings()?;
        if strings.is_empty() { Ok(String::new()) } else { self.only(strings) }
    }

    /// One member of every element, if the elements are compounds and have a member called `name`.
    pub fn member(&self, name: &str) -> Result<Option<Data>> {
        if !matches!(self.datatype.class(), Class::Compound(_)) {
            return self.blame(Err(mismatch(&self.datatype, "compounds")));
        }
        Ok(self
            .datatype
            .members()
            .iter()
            .find(|member| member.name == name)
            .map(|member| self.extract(member)))
    }

    /// Every member of compound elements, in the order of [`Datatype::members`].
    pub fn members(&self) -> impl Iterator<Item = Data> {
        self.datatype.members().iter().map(|member| self.extract(member))
    }

    /// The items in element `index` of variable-length sequences.
    pub fn sequence(&self, index: usize) -> Result<Data> {
        let Class::Sequence(item) = self.datatype.class() else {
            return self.blame(Err(mismatch(&self.datatype, "sequences")));
        };
        let element = self.elements().nth(index);
        let element = element.ok_or_else(|| Error::invalid(format_args!("has no element {index}")));
        let bytes = self.blame(
            element.and_then(|element| self.with_items(element, item.size(), <[u8]>::to_vec)),
        )?;
        let shape = alloc::vec![(bytes.len() / item.size()) as u64];
        Ok(Self::new(self.origin.clone(), Datatype::clone(item), shape, bytes))
    }

    /// The objects that references point to or into, for [`Reader::dereference`](crate::Reader::dereference).
    /// A null reference gives `None`.
    pub fn references(&self) -> Result<Vec<Option<ObjectAddress>>> {
        let &Class::Reference(kind) = self.datatype.class() else {
            return self.blame(Err(mismatch(&self.datatype, "references")));
        };
        let target = |element| {
            Ok(self.target(kind, element)?.filter(|&address| address != 0).map(ObjectAddress))
        };
        self.blame(self.elements().map(target).collect())
    }

    /// Follows every pointer into the heap. `budget` counts the bytes that they have led to.
    pub(super) fn verify(&self, budget: &mut u64) -> Result<()> {
        *budget += self.bytes.len() as u64;
        self.blame(self.origin.file.space.allow(*budget))?;
        match self.datatype.class() {
            Class::VariableString(_) => {
                self.blame(self.map_strings(|text| *budget += text.len() as u64)).map(drop)
            }
            Class::Sequence(_) => {
                (0..self.len()).try_for_each(|index| self.sequence(index)?.verify(budget))
            }
            Class::Compound(_) => self.members().try_for_each(|member| member.verify(budget)),
            Class::Unsupported(_) => self.blame(Err(mismatch(&self.datatype, ""))),
            _ => Ok(()),
        }
    }

    fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| blame(error, &self.origin.file, &self.origin.label))
    }

    fn elements(&self) -> ChunksExact<'_, u8> {
        self.bytes.chunks_exact(self.datatype.size())
    }

    fn only<T>(&self, values: Vec<T>) -> Result<T> {
        let wrong = |values: Vec<T>| {
            Error::invalid(format_args!("holds {} values where one is expected", values.len()))
        };
        self.blame(<[T; 1]>::try_from(values).map(|[value]| value).map_err(wrong))
    }

    fn numbers(&self, wanted: Option<ScalarType>) -> Result<Array<'static>> {
        self.blame(Numbers::of(&self.datatype).and_then(|numbers| {
            let mut array = Array::zeros(wanted.unwrap_or(numbers.scalar_type()), self.len())?;
            numbers.decode(&self.bytes, array.to_mut())?;
            Ok(array)
        }))
    }

    fn extract(&self, member: &Member) -> Data {
        let (offset, size) = (member.offset as usize, member.datatype.size());
        let mut bytes = Vec::with_capacity(self.len() * size);
        self.elements().for_each(|element| bytes.extend_from_slice(&element[offset..][..size]));
        let origin = Origin::new(
            &self.origin.file,
            format!("{}, member {}", self.origin.label, member.name),
        );
        Self::new(origin, member.datatype.clone(), self.shape.clone(), bytes)
    }

    fn map_strings<T>(&self, mut make: impl FnMut(&[u8]) -> T) -> Result<Vec<T>> {
        let space = &self.origin.file.space;
        let mut total = self.len() as u64 * size_of::<T>() as u64;
        space.allow(total)?;
        match self.datatype.class() {
            Class::FixedString(padding, _) => {
                Ok(self.elements().map(|field| make(unpad(field, *padding))).collect())
            }
            Class::VariableString(_) => {
                // Any number of elements may point to one long string.
                let mut string = |bytes: &[u8]| {
                    total += bytes.len() as u64;
                    space.allow(total).map(|_| make(until_nul(bytes)))
                };
                self.elements().map(|element| self.with_items(element, 1, &mut string)?).collect()
            }
            _ => Err(mismatch(&self.datatype, "strings")),
        }
    }

    /// Gives `then` the bytes that a variable-length element points to.
    fn with_items<T>(
        &self,
        element: &[u8],
        item_size: usize,
        then: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let file = &self.origin.file;
        let mut c = file.space.cursor(element, "variable-length element");
        let (count, id) = (c.u32()? as usize, HeapId::decode(&mut c)?);
        let Some(id) = id.filter(|_| count > 0) else { return Ok(then(&[])) };
        file.with_heap_object(id, |bytes| {
            let items = count.checked_mul(item_size).and_then(|len| bytes.get(..len));
            items.map(then).ok_or_else(|| c.damaged("is longer than its heap object"))
        })
    }

    fn target(&self, kind: ReferenceKind, element: &[u8]) -> Result<Option<u64>> {
        const GENERIC_OBJECT: u8 = 2;
        let file = &self.origin.file;
        let in_heap =
            |c: &mut Cursor, decode: fn(Cursor) -> Result<Option<u64>>| match HeapId::decode(c)? {
                Some(id) => {
                    file.with_heap_object(id, |bytes| decode(file.space.cursor(bytes, "reference")))
                }
                None => Ok(None),
            };
        // A token is a length, and then an address.
        let token: fn(Cursor) -> Result<Option<u64>> =
            |mut c| c.skip(1).and_then(|()| c.optional_address());
        let mut c = file.space.cursor(element, "reference");
        match kind {
            ReferenceKind::Object => c.optional_uint(c.widths.address.min(element.len())),
            ReferenceKind::Region => in_heap(&mut c, |mut c| c.optional_address()),
            ReferenceKind::Generic => match (c.u8()?, c.u8()?) {
                (_, flags) if flags & 1 != 0 => {
                    Err(fault::unsupported("a reference into another file"))
                }
                (GENERIC_OBJECT, _) => token(c),
                _ => c.skip(4).and_then(|()| in_heap(&mut c, token)),
            },
        }
    }
}

fn unpad(field: &[u8], padding: Padding) -> &[u8] {
    let text = until_nul(field);
    match padding {
        Padding::SpacePadded => {
            &text[..text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
        }
        _ => text,
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} {:?}", self.origin.label, self.datatype, self.shape)
    }
}
