//! Reading a netCDF file in any container.

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use meshscribe_io::{
    Array, ArrayMut, Context, Encoding, Error, Location, ReadOptions, Result, Scalar, ScalarType,
    Source,
};

use crate::error::About;
#[cfg(feature = "netcdf4")]
use crate::netcdf4;
use crate::selection::{Selection, wrong_len};
use crate::{Format, Schema, Span, Type, UserKind, Value, VarId, classic, decode_text};

#[allow(clippy::large_enum_variant, reason = "there is one for each open file")]
pub(crate) enum Container {
    Classic(classic::Reader),
    #[cfg(feature = "netcdf4")]
    Netcdf4(netcdf4::Reader),
}

struct Opened {
    source: Source,
    format: Format,
    schema: Schema,
    container: Container,
}

/// An open netCDF file, classic or netCDF-4. Clones share it, and threads may read it at once.
///
/// Opening reads only the definitions. A classic file that is cut short after those opens all the
/// same, and a netCDF-4 file does with [`ReadOptions::salvage`]. Then
/// [`check_length`](Self::check_length) reports it, and reads of what is missing fail.
///
/// The [crate's documentation](crate) has an example.
#[derive(Clone)]
pub struct Reader(Arc<Opened>);

impl Reader {
    /// Opens a file with the default options.
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Self::open_with(location, &ReadOptions::default())
    }

    /// Opens a file with other limits or options.
    pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::open(location, options)?)
    }

    /// Reads the definitions of a file. Its container is recognised by content.
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Self> {
        let (format, schema, container) = open_container(&source).in_file(source.location())?;
        Ok(Self(Arc::new(Opened { source, format, schema, container })))
    }

    /// Where the file is.
    pub fn location(&self) -> &Location {
        self.source().location()
    }

    /// The file.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    /// The container. Plain HDF5 counts as netCDF-4.
    pub fn format(&self) -> Format {
        self.0.format
    }

    /// The definitions.
    pub fn schema(&self) -> &Schema {
        &self.0.schema
    }

    /// The number of records that the file declares.
    pub fn records(&self) -> u64 {
        self.schema().records()
    }

    /// The number of leading records that are wholly in the file, or `None` if part of a fixed
    /// variable is missing.
    pub fn whole_records(&self) -> Option<u64> {
        match &self.0.container {
            Container::Classic(classic) => classic.whole_records(self.schema()),
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(netcdf4) => netcdf4.whole_records(self.schema()),
        }
    }

    /// Fails if the file is truncated, and says how much is left.
    pub fn check_length(&self) -> Result<()> {
        match &self.0.container {
            Container::Classic(classic) => classic.check_length(self.schema()),
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(netcdf4) => netcdf4.check_length(),
        }
        .in_file(self.location())
    }

    /// Everything that is wrong with the file's structure, length and checksums.
    pub fn check(&self) -> Vec<Error> {
        let errors = match &self.0.container {
            Container::Classic(classic) => classic.check(self.schema()),
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(netcdf4) => netcdf4.check(),
        };
        errors.into_iter().map(|error| error.in_file(self.location())).collect()
    }

    /// Fills `out`, which is as long as the selection, converting and checking each number.
    pub fn read_into<'a>(
        &self,
        variable: VarId,
        selection: &[Span],
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        self.read_numbers(variable, selection, out.into())
    }

    /// Reads numbers as `T`, converting and checking each.
    pub fn read<T: Scalar>(&self, variable: VarId, selection: &[Span]) -> Result<Vec<T>> {
        self.read_new(variable, selection, Some(T::TYPE))?.into_vec()
    }

    /// Reads numbers in the type that the file stores.
    pub fn read_array(&self, variable: VarId, selection: &[Span]) -> Result<Array<'static>> {
        self.read_new(variable, selection, None)
    }

    /// Reads elements of any type.
    pub fn read_value(&self, variable: VarId, selection: &[Span]) -> Result<Value> {
        match (self.schema().try_variable(variable)?.ty, &self.0.container) {
            (Type::Char, _) => self.read(variable, selection).map(Value::Text),
            #[cfg(feature = "netcdf4")]
            (ty, Container::Netcdf4(netcdf4)) if self.number_type(ty).is_err() => {
                self.with(variable, selection, |selection, _| {
                    netcdf4.read_value(self.schema(), variable, selection)
                })
            }
            _ => self.read_array(variable, selection).map(Value::Numbers),
        }
    }

    /// Reads strings, or characters as one string per row of the last dimension, each as
    /// [`decode_text`] reads it.
    pub fn read_strings(&self, variable: VarId, selection: &[Span]) -> Result<Vec<String>> {
        let row_len = self.with(variable, selection, |selection, ty| match ty {
            Type::Char | Type::String => {
                self.check_present(variable, selection)?;
                let row_len = if ty == Type::Char { selection.row_len().max(1) } else { 1 };
                self.source()
                    .check_array(selection.len / row_len, size_of::<String>())
                    .map(|_| row_len)
            }
            other => Err(Error::invalid(format_args!("it holds {other} values, not text"))),
        })?;
        Ok(match self.read_value(variable, selection)? {
            Value::Text(bytes) => {
                bytes.chunks(row_len as usize).map(|row| decode_text(row).into()).collect()
            }
            Value::Strings(strings) => strings,
            _ => Vec::new(),
        })
    }

    /// Fills `out` with the same selection of each variable, one after another. For many small
    /// variables of a classic file, this is much faster than reading them one by one.
    pub fn read_joined<'a>(
        &self,
        variables: &[VarId],
        selection: &[Span],
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        self.read_in_turn(variables, selection, out.into()).in_file(self.location())
    }

    fn read_in_turn(&self, ids: &[VarId], spans: &[Span], mut out: ArrayMut<'_>) -> Result<()> {
        if let Some(classic) = self.classic()
            && classic.try_read_joined(ids, spans, self.records(), out.reborrow())
        {
            return Ok(());
        }
        // Reading one by one also finds the variable to blame for a failure.
        let len = |&id: &VarId| self.with(id, spans, |selection, _| Ok(selection.len));
        let lens = ids.iter().map(len).collect::<Result<Vec<_>>>()?;
        let total = lens.iter().copied().fold(0, u64::saturating_add);
        if total != out.len() as u64 {
            return Err(wrong_len(total, out.len() as u64));
        }
        let mut done = 0;
        ids.iter().zip(lens).try_for_each(|(&id, len)| {
            done += len as usize;
            self.read_numbers(id, spans, out.slice(done - len as usize..done))
        })
    }

    pub(crate) fn classic(&self) -> Option<&classic::Reader> {
        match &self.0.container {
            Container::Classic(classic) => Some(classic),
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(_) => None,
        }
    }

    pub(crate) fn contiguous(
        &self,
        id: VarId,
        selection: Selection<'_>,
    ) -> Option<(u64, Encoding)> {
        self.classic()?.contiguous(id, selection)
    }

    /// Checks a selection and works on it. Errors name the file and the variable.
    #[inline]
    pub(crate) fn with<T>(
        &self,
        id: VarId,
        spans: &[Span],
        work: impl FnOnce(Selection<'_>, Type) -> Result<T>,
    ) -> Result<T> {
        let variable = self.schema().try_variable(id).in_file(self.location())?;
        Selection::new(self.schema(), variable, spans, self.records())
            .and_then(|selection| work(selection, variable.ty))
            .about("variable", variable.name())
            .in_file(self.location())
    }

    fn check_present(&self, id: VarId, selection: Selection<'_>) -> Result<()> {
        self.classic().map_or(Ok(()), |classic| classic.check_present(id, selection))
    }

    #[inline]
    pub(crate) fn number_type(&self, ty: Type) -> Result<ScalarType> {
        let stored = match ty {
            Type::User(id) if let UserKind::Enum(base, _) = self.schema().user_type(id).kind => {
                base
            }
            _ => ty,
        };
        stored.scalar().ok_or_else(|| {
            Error::invalid(format_args!("it holds {ty} values, not numbers; use read_value"))
        })
    }

    fn read_new(
        &self,
        id: VarId,
        spans: &[Span],
        scalar: Option<ScalarType>,
    ) -> Result<Array<'static>> {
        let mut array = self.with(id, spans, |selection, ty| {
            let stored = self.number_type(ty)?;
            self.check_present(id, selection)?;
            self.source().allocate(scalar.unwrap_or(stored), selection.len)
        })?;
        self.read_numbers(id, spans, array.to_mut())?;
        Ok(array)
    }

    fn read_numbers(&self, id: VarId, spans: &[Span], out: ArrayMut<'_>) -> Result<()> {
        self.with(id, spans, |selection, ty| {
            self.number_type(ty)?;
            selection.expect_len(out.len() as u64)?;
            match &self.0.container {
                Container::Classic(classic) => classic.read(id, selection, out),
                #[cfg(feature = "netcdf4")]
                Container::Netcdf4(netcdf4) => netcdf4.read(self.schema(), id, selection, out),
            }
        })
    }
}

fn open_container(source: &Source) -> Result<(Format, Schema, Container)> {
    if let Some(format) = classic::Reader::recognize(source)? {
        let (schema, reader) = classic::Reader::open(source, format)?;
        return Ok((format, schema, Container::Classic(reader)));
    }
    #[cfg(feature = "netcdf4")]
    if netcdf4::Reader::recognizes(source)? {
        let (format, schema, reader) = netcdf4::Reader::open(source)?;
        return Ok((format, schema, Container::Netcdf4(reader)));
    }
    Err(match &*source.read_bytes(0, source.len().min(4))? {
        [] => Error::unknown_format("the file is empty"),
        b"\x89HDF" if cfg!(not(feature = "netcdf4")) => crate::without_netcdf4(),
        _ => Error::unknown_format(
            "not a netCDF file: it starts with neither \"CDF\" nor the HDF5 signature",
        ),
    })
}

impl core::fmt::Debug for Reader {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Reader")
            .field("source", self.source())
            .field("format", &self.format())
            .finish()
    }
}
