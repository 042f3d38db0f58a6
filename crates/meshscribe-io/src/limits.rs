//! Bounds on what a file can make a reader do.

use core::fmt::Display;

use crate::{Error, ErrorKind, Result};

/// Bounds on what a file can make a reader do. The defaults are above what real models need.
///
/// ```
/// use meshscribe_io::{Limits, ReadOptions};
///
/// let options = ReadOptions::new().with_limits(Limits::new().with_max_allocation(256 << 20));
/// assert_eq!(options.limits.max_allocation, 268_435_456);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes in one array that a reader allocates. Default: 64 GiB.
    pub max_allocation: u64,
    /// How deep groups, links, types, references and expressions may nest. Default: 64.
    pub max_depth: u32,
    /// The most objects of one kind, such as variables, chunks or blocks. Default: 50,000,000.
    pub max_objects: u64,
    /// How many times larger than the bytes that store it an array may be, through compression,
    /// fill values or implicit geometry. Anything up to 16 MiB passes. Default: 2,048, twice what
    /// deflate can reach.
    pub max_expansion: u64,
}

/// Small files legitimately declare modest arrays that they never wrote.
const FREE_EXPANSION: u64 = 16 << 20;

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_allocation: 64 << 30,
            max_depth: 64,
            max_objects: 50_000_000,
            max_expansion: 2048,
        }
    }
}

impl Limits {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`max_allocation`](Self::max_allocation).
    #[must_use]
    pub fn with_max_allocation(self, max_allocation: u64) -> Self {
        Self { max_allocation, ..self }
    }

    /// Sets [`max_depth`](Self::max_depth).
    #[must_use]
    pub fn with_max_depth(self, max_depth: u32) -> Self {
        Self { max_depth, ..self }
    }

    /// Sets [`max_objects`](Self::max_objects).
    #[must_use]
    pub fn with_max_objects(self, max_objects: u64) -> Self {
        Self { max_objects, ..self }
    }

    /// Sets [`max_expansion`](Self::max_expansion).
    #[must_use]
    pub fn with_max_expansion(self, max_expansion: u64) -> Self {
        Self { max_expansion, ..self }
    }

    /// Checks that `bytes` may be allocated, and returns them as a `usize`.
    #[doc(hidden)]
    pub fn check_allocation(&self, bytes: u64) -> Result<usize> {
        if bytes > self.max_allocation {
            let need = format_args!("needs {bytes} bytes of memory");
            return Err(exceeded(need, "allocation", self.max_allocation));
        }
        isize::try_from(bytes).map(isize::cast_unsigned).map_err(|_| out_of_memory(bytes))
    }

    /// Checks a nesting depth.
    #[doc(hidden)]
    pub fn check_depth(&self, depth: u32) -> Result<()> {
        if depth > self.max_depth {
            let need = format_args!("nests {depth} levels deep");
            return Err(exceeded(need, "depth", self.max_depth.into()));
        }
        Ok(())
    }

    /// Checks a number of objects. `what` is a plural, such as "variables".
    #[doc(hidden)]
    pub fn check_objects(&self, count: u64, what: &str) -> Result<()> {
        if count > self.max_objects {
            return Err(exceeded(format_args!("has {count} {what}"), "objects", self.max_objects));
        }
        Ok(())
    }

    /// Checks that `stored` bytes of a file may become `expanded` bytes in memory.
    #[doc(hidden)]
    pub fn check_expansion(&self, stored: u64, expanded: u64) -> Result<()> {
        if expanded > FREE_EXPANSION.max(stored.saturating_mul(self.max_expansion)) {
            let need = format_args!("expands {stored} stored bytes to {expanded}");
            return Err(exceeded(need, "expansion", self.max_expansion));
        }
        Ok(())
    }
}

#[cold]
fn exceeded(need: impl Display, name: &str, limit: u64) -> Error {
    Error::new(
        ErrorKind::LimitExceeded,
        format_args!(
            "{need}, past the {name} limit of {limit}; \
             if the file is trusted, raise Limits::max_{name} (--max-{name})"
        ),
    )
}

#[cold]
pub(crate) fn out_of_memory(bytes: u64) -> Error {
    Error::new(ErrorKind::LimitExceeded, format_args!("cannot allocate {bytes} bytes of memory"))
}
