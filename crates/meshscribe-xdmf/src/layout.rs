//! The three ways to spread a series over files, and the names that each gives them.

use alloc::format;
use alloc::string::String;
use core::fmt;

use meshscribe_io::Location;

use crate::manifest::{meaning, word};
use crate::xml::Element;

/// Which files a writer makes. The examples are for `heat.xmf` on `N` ranks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileLayout {
    /// One grid, which all ranks fill, in `heat.h5`. A point that ranks share is stored once.
    #[default]
    Shared,
    /// A grid per rank. Step `k` is in `heat-k.h5`, which has a group per rank.
    PerStep,
    /// A grid per rank. Rank `r` writes `heat-N_r.xmf`, and step `k` in `heat-N_r-k.h5`, so no
    /// file is shared. `heat.xmf` opens them together.
    PerRank,
}

const LAYOUTS: [(FileLayout, &str); 3] = [
    (FileLayout::Shared, "shared"),
    (FileLayout::PerStep, "per-step"),
    (FileLayout::PerRank, "per-rank"),
];

impl FileLayout {
    /// The layout that the root element of a file of ours names.
    pub(crate) fn of(top: Element<'_>) -> Option<Self> {
        match top.attribute("ms:layout")? {
            // The earliest files call it this.
            "single" => Some(Self::Shared),
            word => meaning(&LAYOUTS, word),
        }
    }
}

impl fmt::Display for FileLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(word(&LAYOUTS, *self))
    }
}

/// The names of one rank's files and datasets.
#[derive(Clone)]
pub(crate) struct Names {
    pub(crate) main: Location,
    pub(crate) layout: FileLayout,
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
            FileLayout::Shared => format!("{prefix}.h5"),
            FileLayout::PerStep => format!("{prefix}-{step}.h5"),
            FileLayout::PerRank => format!("{prefix}-{ranks}_{rank}-{step}.h5"),
        }
    }

    /// That file and the group in it, as a `DataItem` has them before a dataset's name.
    pub(crate) fn folder(&self, step: usize) -> String {
        let file = self.heavy_file(step);
        match self.layout {
            FileLayout::Shared => format!("{file}:/{}/{step}/", step_range(step)),
            FileLayout::PerStep => format!("{file}:/{}/", self.rank),
            FileLayout::PerRank => file + ":/",
        }
    }

    /// Whether `text` refers to a dataset in one of this rank's files and groups.
    pub(crate) fn is_own(&self, text: &str) -> bool {
        let Some((file, path)) = text.rsplit_once(":/") else { return false };
        if self.layout == FileLayout::Shared {
            return file == self.heavy_file(0);
        }
        let step = file.strip_suffix(".h5").and_then(|stem| stem.rsplit('-').next()?.parse().ok());
        let name = path.rsplit('/').next().unwrap_or(path);
        step.is_some_and(|step| self.folder(step) + name == text)
    }
}

/// The group, such as `32-63`, that holds a step's own. It lists so few in its header, which a
/// commit rewrites in one piece; a longer list would be an index, and take many writes.
pub(crate) fn step_range(step: usize) -> String {
    const STEPS: usize = 32;
    let first = step - step % STEPS;
    format!("{first}-{}", first + (STEPS - 1))
}
