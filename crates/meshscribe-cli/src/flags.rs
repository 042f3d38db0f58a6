//! Flags that several commands share, and the parsers of flags' values.

use std::ffi::OsStr;
use std::str::FromStr;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, Args, Command, ValueEnum};
use meshscribe::{
    Backend, Container, Error, ExportOptions, Format, Layout, Limits, ReadOptions, WriteOptions,
};

/// More threads than this exhaust a process before they help it.
const MOST_RANKS: usize = 4096;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct ReadFlags {
    /// Read one member of a decomposed Exodus set, not the joined model
    #[arg(long)]
    single_member: bool,
    /// Read the whole steps that remain of a truncated file
    #[arg(long)]
    salvage: bool,
    /// Follow references to files outside the input's folder tree
    #[arg(long)]
    allow_outside: bool,
    /// The largest array to allocate, in bytes or with K, M, G or T [default: 64G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_allocation: Option<u64>,
    /// The deepest nesting to follow
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_depth)]
    max_depth: u32,
    /// The most objects of one kind
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_objects)]
    max_objects: u64,
    /// How many times larger than its stored bytes an array may be
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_expansion)]
    max_expansion: u64,
}

impl ReadFlags {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut limits = Limits::default();
        limits.max_allocation = self.max_allocation.unwrap_or(limits.max_allocation);
        limits.max_depth = self.max_depth;
        limits.max_objects = self.max_objects;
        limits.max_expansion = self.max_expansion;
        ReadOptions::new()
            .with_limits(limits)
            .with_single_member(self.single_member)
            .with_salvage(self.salvage)
            .with_allow_outside(self.allow_outside)
    }
}

#[derive(Args)]
pub(crate) struct WriteFlags {
    /// How ranks put bytes into the file
    #[arg(long, value_enum, default_value_t = Io::Auto)]
    io: Io,
    /// Shuffle and deflate, at a level from 1 to 9, or 0 for none [level if not given: 4]
    #[arg(long, value_name = "LEVEL", num_args = 0..=1, require_equals = true, default_missing_value = "4")]
    #[arg(value_parser = clap::value_parser!(u8).range(0..=9))]
    compress: Option<u8>,
    /// Store a CRC-32 per array and step, for `check`
    #[arg(long)]
    checksums: bool,
    /// Sync around each commit, so that steps survive a power loss
    #[arg(long)]
    durable: bool,
    /// How output is divided into files
    #[arg(long, value_enum, default_value_t = LayoutName::Shared)]
    layout: LayoutName,
    /// For Silo, let the ranks take turns at M files
    #[arg(long, value_name = "M", value_parser = at_least_one, conflicts_with = "layout")]
    files: Option<usize>,
    /// For Exodus, the kind of netCDF file [default: cdf2, or one that holds the model]
    #[arg(long, value_enum)]
    container: Option<ContainerName>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Io {
    Auto,
    Mmap,
    Pwrite,
}

#[derive(Clone, Copy, ValueEnum)]
enum LayoutName {
    Shared,
    PerStep,
    PerRank,
}

#[derive(Clone, Copy, ValueEnum)]
enum ContainerName {
    Cdf1,
    Cdf2,
    Cdf5,
    Netcdf4,
    Netcdf4Classic,
}

impl WriteFlags {
    pub(crate) fn options(&self, format: Option<Format>) -> ExportOptions {
        let backend = match self.io {
            Io::Auto => Backend::Auto,
            Io::Mmap => Backend::Map,
            Io::Pwrite => Backend::Positional,
        };
        let write = WriteOptions::new()
            .with_backend(backend)
            .with_compression(self.compress.unwrap_or(0))
            .with_checksums(self.checksums)
            .with_durable(self.durable);
        let mut options = ExportOptions::new().with_write_options(write);
        options.format = format;
        options.layout = match (self.files, self.layout) {
            (Some(files), _) => Layout::Groups(files),
            (None, LayoutName::Shared) => Layout::Shared,
            (None, LayoutName::PerStep) => Layout::PerStep,
            (None, LayoutName::PerRank) => Layout::PerRank,
        };
        options.container = self.container.map(|name| match name {
            ContainerName::Cdf1 => Container::Cdf1,
            ContainerName::Cdf2 => Container::Cdf2,
            ContainerName::Cdf5 => Container::Cdf5,
            ContainerName::Netcdf4 => Container::Netcdf4,
            ContainerName::Netcdf4Classic => Container::Netcdf4Classic,
        });
        options
    }
}

/// Takes extensions too, but offers the formats' names to help and completions.
#[derive(Clone)]
pub(crate) struct FormatParser;

impl TypedValueParser for FormatParser {
    type Value = Format;

    fn parse_ref(
        &self,
        command: &Command,
        flag: Option<&Arg>,
        text: &OsStr,
    ) -> Result<Format, clap::Error> {
        parsed::<Format>.parse_ref(command, flag, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Format::ALL.iter().map(|format| format.name().into())))
    }
}

pub(crate) fn parsed<T: FromStr<Err = Error>>(text: &str) -> Result<T, Error> {
    text.parse()
}

pub(crate) fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("expected a whole number, 1 or more")
}

pub(crate) fn ranks(text: &str) -> Result<usize, String> {
    let ranks = at_least_one(text).ok().filter(|&ranks| ranks <= MOST_RANKS);
    ranks.ok_or_else(|| format!("expected a whole number from 1 to {MOST_RANKS}"))
}

pub(crate) fn bound(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&bound| bound >= 0.0).ok_or("expected a number, 0 or more")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power =
        ["", "K", "M", "G", "T"].iter().position(|&name| name == unit.trim_end_matches(['I', 'B']));
    let bytes = digits
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(count, power)| count.checked_mul(1 << (10 * power)));
    bytes.ok_or("expected bytes, such as 4096, 512M or 8G")
}
