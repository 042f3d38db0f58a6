//! The mesh formats, by name and by extension.

use std::fmt;
use std::str::FromStr;

use crate::formats::{ADAPTERS, Adapter};
use crate::{Error, Location, Result};

/// A mesh format. It parses from its name or from any of its extensions, in either case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Exodus II: `.exo`, `.e`, `.g`, `.ex2`, `.exii`, `.gen`.
    Exodus,
    /// VTKHDF: `.vtkhdf`, `.hdf`.
    Vtkhdf,
    /// XDMF: `.xdmf`, `.xmf`.
    Xdmf,
    /// Silo: `.silo`, and `.visit` for a series.
    Silo,
}

impl Format {
    /// All formats, whether or not their features are on.
    pub const ALL: &[Self] = &[Self::Exodus, Self::Vtkhdf, Self::Xdmf, Self::Silo];

    /// Its name in lower case, which is also that of its Cargo feature.
    pub fn name(self) -> &'static str {
        self.spellings()[0]
    }

    fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Exodus => &["exodus", "exo", "e", "g", "ex2", "exii", "gen"],
            Self::Vtkhdf => &["vtkhdf", "hdf"],
            Self::Xdmf => &["xdmf", "xmf"],
            Self::Silo => &["silo", "visit"],
        }
    }

    /// The format that output of this name is written in, unless `chosen` says otherwise.
    pub(crate) fn of_output(location: &Location, chosen: Option<Self>) -> Result<Self> {
        chosen.or_else(|| location.extension()?.parse().ok()).ok_or_else(|| {
            let cause = "its extension names no format; use .exo, .vtkhdf, .xdmf or .silo, \
                         or set ExportOptions::format (--format)";
            Error::invalid(cause).in_file(location)
        })
    }

    pub(crate) fn adapter(self) -> Result<&'static Adapter> {
        ADAPTERS.iter().find(|adapter| adapter.format == self).ok_or_else(|| {
            let feature = self.name();
            Error::unsupported(format_args!("{self} needs meshscribe's `{feature}` feature"))
        })
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let word = text.trim_start_matches('.').to_ascii_lowercase();
        Self::ALL.iter().copied().find(|format| format.spellings().contains(&&*word)).ok_or_else(
            || Error::invalid(format_args!("{text:?} is not one of exodus, vtkhdf, xdmf and silo")),
        )
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exodus => "Exodus",
            Self::Vtkhdf => "VTKHDF",
            Self::Xdmf => "XDMF",
            Self::Silo => "Silo",
        })
    }
}
