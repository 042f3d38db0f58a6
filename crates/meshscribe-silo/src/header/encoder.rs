//! Writing a header and its arrays.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_hdf5::{Charset, Datatype, GroupId, Padding, Value};
use meshscribe_io::{Array, Context, Encoding, Error, Result, Scalar, ScalarType, Values};

use crate::extents::{Extent, Measured};
use crate::{Column, FileWriter, ObjectKind};

/// libsilo reads every string member into 256 bytes.
const MAX_TEXT_BYTES: usize = 255;

/// The header of an object that is being written.
pub struct Encoder<'f> {
    pub(crate) file: &'f mut FileWriter,
    pub(crate) path: &'f str,
    pub(crate) kind: ObjectKind,
    /// The shape of the arrays that have a value per node of a quad mesh, or per block.
    pub(crate) shape: Vec<u64>,
    /// Those of the coordinates or components.
    pub(crate) extents: Vec<Extent>,
    /// The objects that were written beside this one, which go again if it fails.
    pub(crate) companions: Vec<String>,
    members: Vec<(String, Datatype)>,
    bytes: Vec<u8>,
}

impl<'f> Encoder<'f> {
    pub(crate) fn new(file: &'f mut FileWriter, path: &'f str, kind: ObjectKind) -> Self {
        let (members, bytes) = (Vec::with_capacity(24), Vec::with_capacity(256));
        Self {
            file,
            path,
            kind,
            shape: Vec::new(),
            extents: Vec::new(),
            companions: Vec::new(),
            members,
            bytes,
        }
    }

    /// Adds an integer. Absent members read as 0, so that is left out.
    pub(crate) fn integer(&mut self, name: &str, value: i32) -> Result<()> {
        if value == 0 { Ok(()) } else { self.number(name, value) }
    }

    pub(crate) fn count(&mut self, name: &str, count: usize) -> Result<()> {
        self.integer(name, crate::count(count as u64, name)?.cast_signed())
    }

    pub(crate) fn number<T: Scalar>(&mut self, name: &str, value: T) -> Result<()> {
        self.numbers(name, T::TYPE.into(), Array::from(&[value]))
    }

    pub(crate) fn triple<T: Scalar>(&mut self, name: &str, values: [T; 3]) -> Result<()> {
        self.numbers(name, Datatype::array(T::TYPE.into(), &[3]), Array::from(&values))
    }

    fn numbers(&mut self, name: &str, datatype: Datatype, values: Array<'_>) -> Result<()> {
        let start = self.bytes.len();
        self.bytes.extend(values.as_bytes());
        Encoding::little(values.scalar_type()).reorder_in_place(&mut self.bytes[start..]);
        self.members.push((name.into(), datatype));
        Ok(())
    }

    pub(crate) fn text(&mut self, name: &str, text: &str) -> Result<()> {
        if text.len() > MAX_TEXT_BYTES {
            return Err(Error::invalid(format_args!(
                "{name} has {} bytes, and Silo holds at most {MAX_TEXT_BYTES}",
                text.len()
            )));
        }
        if !text.is_empty() {
            self.bytes.extend(encode_text(text).in_object(name)?);
            let size = text.len() as u32 + 1;
            let datatype = Datatype::fixed_string(size, Padding::NulTerminated, Charset::Ascii);
            self.members.push((name.into(), datatype));
        }
        Ok(())
    }

    /// Writes an array, unless it is empty, and adds the member that points at it.
    pub(crate) fn array(
        &mut self,
        name: &str,
        values: &dyn Values,
        stored: ScalarType,
    ) -> Result<()> {
        self.shaped_array(name, values, stored, &[values.len() as u64])
    }

    pub(crate) fn shaped_array(
        &mut self,
        name: &str,
        values: &dyn Values,
        stored: ScalarType,
        shape: &[u64],
    ) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let path = self.file.put_member_array(values, stored, shape).in_object(name)?;
        self.text(name, &path)
    }

    /// Writes a coordinate or a component, and notes its extent.
    pub(crate) fn measured_array(
        &mut self,
        name: &str,
        column: &Column<'_>,
        stored: ScalarType,
    ) -> Result<()> {
        let len = column.len() as u64;
        let fits = !self.shape.is_empty() && self.shape.iter().product::<u64>() == len;
        let shape = if fits { self.shape.clone() } else { alloc::vec![len] };
        column.with_values(|values| {
            let measured = Measured::new(values);
            self.shaped_array(name, &measured, stored, &shape)?;
            self.extents.push(measured.extent());
            Ok(())
        })
    }

    /// Gives the object its name, and returns the extents that were noted.
    pub(crate) fn finish(mut self, directory: GroupId, name: &str) -> Result<Vec<Extent>> {
        if self.members.is_empty() {
            self.number("dummy", 0_i32)?; // HDF5 has no empty compounds
        }
        let members = Value::raw(Datatype::compound(self.members), &[], self.bytes);
        self.file.put_header(directory, name, self.kind, members)?;
        Ok(self.extents)
    }
}

/// The nearest of Silo's types. Its one byte type is unsigned, and its others are signed.
pub(crate) fn storable_type(scalar_type: ScalarType) -> ScalarType {
    match scalar_type {
        ScalarType::I8 => ScalarType::I16,
        ScalarType::U16 => ScalarType::I32,
        ScalarType::U32 | ScalarType::U64 => ScalarType::I64,
        other => other,
    }
}

/// A C string.
pub(crate) fn encode_text(text: &str) -> Result<Vec<u8>> {
    if text.contains('\0') {
        return Err(Error::invalid(format_args!("{text:?} holds a NUL, where Silo would end it")));
    }
    Ok([text.as_bytes(), &[0]].concat())
}

/// One C string with semicolons between the entries.
pub(crate) fn encode_list(entries: &[impl AsRef<str>]) -> Result<Vec<u8>> {
    let entries: Vec<&str> = entries.iter().map(AsRef::as_ref).collect();
    match entries.iter().find(|entry| entry.contains(';') || entry.starts_with('\n')) {
        Some(entry) => Err(Error::invalid(format_args!(
            "{entry:?} holds a semicolon or starts with a line break, which Silo's lists cannot hold"
        ))),
        None => encode_text(&entries.join(";")),
    }
}
