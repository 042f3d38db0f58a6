//! VisIt's `.visit` index: a text with a file on each line.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use meshscribe_io::{Context, Error, Location, ReadOptions, Result, Source};

use crate::Reader;

/// The files of a time series, as a `.visit` index lists them.
///
/// ```
/// use meshscribe_comm::Serial;
/// use meshscribe_io::Memory;
/// use meshscribe_silo::{Index, Options, Writer};
///
/// let folder = Memory::new();
/// let mut writer = Writer::create(folder.location("run.silo"), &Serial, &Options::new())?;
/// writer.step(0.0)?.commit()?;
/// writer.step(0.5)?.commit()?;
/// writer.close()?;
///
/// let index = Index::open(folder.location("run.visit"))?;
/// let root = index.open_file(&index.steps()[1].files[0])?;
/// assert_eq!(root.stamp("/")?.time(), Some(0.5));
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Index {
    source: Source,
    steps: Vec<IndexedStep>,
}

/// One step of an [`Index`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IndexedStep {
    /// Its root file, or under `!NBLOCKS` its files, each with a part of the mesh.
    pub files: Vec<String>,
    /// Its time, if the index has `!TIME` lines.
    pub time: Option<f64>,
}

/// The lines that are neither blank nor comments.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.trim_start_matches('\u{feff}')
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
}

impl Index {
    /// Opens an index with the default [`ReadOptions`].
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Self::open_with(location, &ReadOptions::default())
    }

    /// Opens an index with these options, which also apply to the files that it lists.
    pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::open(location, options)?)
    }

    /// Reads a source, under its limits.
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Self> {
        let steps = Self::parse(&source).in_file(source.location())?;
        Ok(Self { source, steps })
    }

    /// Whether a file is a text whose first entry is a Silo file, or is named like one.
    #[doc(hidden)]
    pub fn recognizes(source: &Source) -> bool {
        let Ok(start) = source.read_bytes(0, source.len().min(1 << 20)) else { return false };
        let text = start.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let first = lines(text).find(|line| !line.starts_with('!'));
        first.filter(|name| !name.contains(['\0', '<'])).is_some_and(|name| {
            let file = || source.open_related(&name.replace('\\', "/"));
            name.ends_with(".silo") || file().is_ok_and(|file| Reader::recognizes(&file))
        })
    }

    fn parse(source: &Source) -> Result<Vec<IndexedStep>> {
        let bytes = source.read_bytes(0, source.len())?;
        let text = str::from_utf8(&bytes)
            .map_err(|_| Error::unknown_format("an index must be UTF-8 text"))?;
        let (mut files, mut times, mut files_per_step) = (Vec::new(), Vec::new(), 1);
        for line in lines(text) {
            let bad_number =
                || Error::corrupt(format_args!("{line:?} does not end in a usable number"));
            match line
                .split_once([' ', '\t'])
                .map_or((line, ""), |(word, rest)| (word, rest.trim()))
            {
                ("!NBLOCKS", count) => {
                    files_per_step = count.parse().ok().filter(|&n| n > 0).ok_or_else(bad_number)?
                }
                ("!TIME", time) => times.push(time.parse().map_err(|_| bad_number())?),
                _ if line.starts_with('!') => {}
                _ => files.push(line.replace('\\', "/")),
            }
            source.limits().check_objects(files.len() as u64, "files")?;
        }
        // A writer may be in the middle of adding the last line.
        let is_partial =
            |last: &String| !text.ends_with('\n') && !source.location().with_name(last).exists();
        if files.len() > 1 && files.last().is_some_and(is_partial) {
            files.pop();
        }
        if files.is_empty() || !files.len().is_multiple_of(files_per_step) {
            let count = files.len();
            return Err(Error::corrupt(format_args!(
                "lists {count} files for steps of {files_per_step} each"
            )));
        }
        let step = |(step, files): (usize, &[String])| IndexedStep {
            files: files.to_vec(),
            time: times.get(step).copied(),
        };
        Ok(files.chunks(files_per_step).enumerate().map(step).collect())
    }

    /// Where the file is.
    pub fn location(&self) -> &Location {
        self.source().location()
    }

    /// The file that is read.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The steps, in order.
    pub fn steps(&self) -> &[IndexedStep] {
        &self.steps
    }

    /// Opens one of the [`files`](IndexedStep::files) of a step.
    pub fn open_file(&self, name: &str) -> Result<Reader> {
        Reader::from_source(self.source.open_related(name)?)
    }

    /// Does [`Reader::check`] on the files of all steps.
    pub fn check(&self) -> Vec<Error> {
        let mut problems = Vec::new();
        for (number, step) in self.steps.iter().enumerate() {
            for name in &step.files {
                let found = self
                    .open_file(name)
                    .map_or_else(|error| alloc::vec![error], |file| file.check());
                problems.extend(
                    found.into_iter().map(|error| error.in_object(format_args!("step {number}"))),
                );
            }
        }
        problems
    }
}

/// The line for a file, which must not be taken for a comment or a directive, or be trimmed.
pub(super) fn line(file_name: &str) -> String {
    let shield = if file_name.starts_with(['#', '!', ' ', '\t']) { "./" } else { "" };
    shield.to_string() + file_name + "\n"
}
