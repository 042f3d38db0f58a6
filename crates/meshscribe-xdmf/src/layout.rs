//! The three ways to spread a series over files, and the names that each gives them.

use alloc::format;
use alloc::string::String;
use core::fmt;

use meshscribe_io::Location;

/// Which files a writer makes. The examples are for `heat.xmf` on `N` ranks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// One grid, which all ranks fill, in `heat.h5`. A point that ranks share is stored once.
    #[default]
    Single,
    /// A grid per rank. Step `k` is in `heat-k.h5`, which has a group per rank.
    Merged,
    /// A grid per rank. Rank `r` writes `heat-N_r.xmf`, and step `k` in `heat-N_r-k.h5`, so no
    /// file is shared. `heat.xmf` opens them together.
    PerRank,
}

pub(crate) const LAYOUTS: [(Layout, &str); 3] =
    [(Layout::Single, "single"), (Layout::Merged, "merged"), (Layout::PerRank, "per-rank")];

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(crate::manifest::word(&LAYOUTS, *self))
    }
}

/// The names of one rank's files and datasets.
#[derive(Clone)]
pub(crate) struct Names {
    pub(crate) main: Location,
    pub(crate) layout: Layout,
    pub(crate) prefix: String,
    pub(crate) rank: usize,
    pub(crate) ranks: usize,
}

impl Names {
    /// The usual prefix of a file's companions, and the one for when that is taken.
    pub(crate) fn prefixes(main: &Location) -> [String; 2] {
        // Readers split a DataItem's text at these.
        let names = [main.stem(), main.file_name()].map(|name| name.replace([':', '|'], "_"));
        // VTK's XDMF 2 reader drops leading spaces and non-ASCII letters.
        let is_safe = |name: &str| name.starts_with(|c: char| c.is_ascii_graphic());
        names.map(|name| if is_safe(&name) { name } else { format!("_{name}") })
    }

    /// Avoids the heavy data of a namesake: `mesh.xdmf` must not replace that of `mesh.xmf`.
    pub(crate) fn choose_prefix(main: &Location) -> String {
        let namesakes = ["xdmf", "xmf"].map(|extension| format!("{}.{extension}", main.stem()));
        let is_other = |name: &String| !name.eq_ignore_ascii_case(main.file_name());
        let taken = namesakes.iter().any(|name| is_other(name) && main.with_name(name).exists());
        let [usual, long] = Self::prefixes(main);
        if taken || main.extension() == Some("h5") { long } else { usual }
    }

    /// This rank's own XML file, in the per-rank layout.
    pub(crate) fn member(&self) -> Location {
        self.main.with_name(&format!("{}-{}_{}.xmf", self.prefix, self.ranks, self.rank))
    }

    /// The HDF5 file that takes what this rank writes for `step`.
    pub(crate) fn heavy_file(&self, step: usize) -> String {
        let Self { prefix, rank, ranks, .. } = self;
        match self.layout {
            Layout::Single => format!("{prefix}.h5"),
            Layout::Merged => format!("{prefix}-{step}.h5"),
            Layout::PerRank => format!("{prefix}-{ranks}_{rank}-{step}.h5"),
        }
    }

    /// The group of that file that takes it. `None` for the root.
    pub(crate) fn group(&self, step: usize) -> Option<usize> {
        match self.layout {
            Layout::Single => Some(step),
            Layout::Merged => Some(self.rank),
            Layout::PerRank => None,
        }
    }

    /// What a `DataItem` says to refer to a dataset.
    pub(crate) fn reference(&self, step: usize, name: &str) -> String {
        let file = self.heavy_file(step);
        match self.group(step) {
            Some(group) => format!("{file}:/{group}/{name}"),
            None => format!("{file}:/{name}"),
        }
    }

    /// The step and dataset name of one of this rank's [`reference`](Self::reference)s.
    pub(crate) fn parse_reference<'a>(&self, text: &'a str) -> Option<(usize, &'a str)> {
        let (file, path) = text.rsplit_once(":/")?;
        let step = match self.layout {
            Layout::Single => path.split('/').next()?,
            _ => file.strip_suffix(".h5")?.rsplit('-').next()?,
        };
        let (step, name) = (step.parse().ok()?, path.rsplit('/').next()?);
        (self.reference(step, name) == text).then_some((step, name))
    }
}
