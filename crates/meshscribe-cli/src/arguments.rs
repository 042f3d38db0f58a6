//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};
use meshscribe::{Format, Steps};

use crate::flags::{FormatParser, ReadFlags, WriteFlags, at_least_one, bound, parsed, ranks};

#[derive(Parser)]
#[command(
    name = "meshscribe",
    version,
    about = "Convert, inspect, compare and check Exodus, VTKHDF, XDMF and Silo files",
    after_help = "Examples:
  meshscribe convert run.exo run.vtkhdf
  meshscribe info run.vtkhdf
  meshscribe diff run.exo run.vtkhdf

Exit status: 0 for success, 1 where diff or check found something, 2 for an error."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Write a box of hexahedra whose fields are known in closed form
    Generate(Generate),
    /// Convert a file to any format, replacing OUT only on success
    Convert(Convert),
    /// Describe a model, or the tree of a plain netCDF or HDF5 file
    Info(Info),
    /// Print one netCDF variable or HDF5 dataset, or save it for NumPy
    Dump(Dump),
    /// Compare two models, across formats
    Diff(Diff),
    /// Validate a file's structure, index ranges and checksums
    Check(Check),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meshscribe completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
#[command(after_help = "Prints `step K` once step K, counted from 0, is committed.

Examples:
  meshscribe generate box.vtkhdf --cells 64 --steps 10 --ranks 2
  meshscribe generate box.vtkhdf --cells 64 --steps 20 --ranks 2 --resume")]
pub(crate) struct Generate {
    /// The file to write
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) out: PathBuf,
    /// Cells along each side
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = at_least_one)]
    pub(crate) cells: usize,
    /// Time steps
    #[arg(long, value_name = "S", default_value_t = 3)]
    pub(crate) steps: usize,
    /// Keep the steps that OUT has, if any, and write the rest
    #[arg(long)]
    pub(crate) resume: bool,
    #[command(flatten)]
    pub(crate) output: Output,
}

#[derive(Args)]
#[command(after_help = "Names on standard error whatever OUT cannot hold.

Examples:
  meshscribe convert run.exo run.vtkhdf --compress
  meshscribe convert run.exo last.xdmf --steps -1 --fields TEMP,VEL --blocks 1,steel
  meshscribe convert run.exo.4.0 joined.exo
  meshscribe convert run.exo parts.exo --split 4
  meshscribe convert cut-short.exo saved.exo --salvage")]
pub(crate) struct Convert {
    /// The file to read, in any format
    #[arg(value_name = "IN", value_hint = ValueHint::FilePath)]
    pub(crate) input: PathBuf,
    /// The file to write
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) out: PathBuf,
    /// Fail if OUT cannot hold everything
    #[arg(long)]
    pub(crate) strict: bool,
    /// Keep these steps, from 0 or from the end: 3 or 0,-1 or START:END:STRIDE
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, value_parser = parsed::<Steps>)]
    pub(crate) steps: Option<Steps>,
    /// Keep these fields
    #[arg(long, alias = "field", value_name = "NAMES", value_delimiter = ',')]
    pub(crate) fields: Option<Vec<String>>,
    /// Keep these blocks, by name or id
    #[arg(long, alias = "block", value_name = "NAMES", value_delimiter = ',')]
    pub(crate) blocks: Option<Vec<String>>,
    /// Write Exodus as N files, OUT.N.r, by a geometric partition
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    pub(crate) split: Option<usize>,
    #[command(flatten)]
    pub(crate) output: Output,
    #[command(flatten)]
    pub(crate) read: ReadFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Output {
    /// The format [default: by OUT's extension]
    #[arg(long, value_parser = FormatParser)]
    pub(crate) format: Option<Format>,
    /// Thread ranks that share the writing
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = ranks)]
    pub(crate) ranks: usize,
    #[command(flatten)]
    pub(crate) write: WriteFlags,
}

#[derive(Args)]
#[command(after_help = "Examples:
  meshscribe info run.exo
  meshscribe info run.exo --json
  meshscribe info run.vtkhdf --tree")]
pub(crate) struct Info {
    /// The file to describe
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) file: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Show the netCDF or HDF5 tree, even of a file that holds a mesh
    #[arg(long)]
    pub(crate) tree: bool,
    #[command(flatten)]
    pub(crate) read: ReadFlags,
}

#[derive(Args)]
#[command(after_help = "Examples:
  meshscribe dump run.exo time_whole
  meshscribe dump run.vtkhdf /VTKHDF/Points --npy points.npy")]
pub(crate) struct Dump {
    /// A netCDF or HDF5 file, which Exodus, VTKHDF and Silo files are
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) file: PathBuf,
    /// The variable's name or the dataset's path, as `info --tree` shows it
    pub(crate) array: String,
    /// Save a NumPy file of the same shape instead of printing
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub(crate) npy: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) read: ReadFlags,
}

#[derive(Args)]
#[command(
    after_help = "Values within either tolerance are the same. Exits with 1 if the models differ.

Example:
  meshscribe diff run.exo run.vtkhdf --rel 1e-12"
)]
pub(crate) struct Diff {
    /// The first model
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) a: PathBuf,
    /// The second model
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) b: PathBuf,
    /// Allow values to differ by X
    #[arg(long, value_name = "X", default_value_t = 0.0, value_parser = bound)]
    pub(crate) abs: f64,
    /// Allow values to differ by X times the larger
    #[arg(long, value_name = "X", default_value_t = 0.0, value_parser = bound)]
    pub(crate) rel: f64,
    #[command(flatten)]
    pub(crate) read: ReadFlags,
}

#[derive(Args)]
#[command(after_help = "Exits with 1 if the file is damaged.

Example:
  meshscribe check run.exo")]
pub(crate) struct Check {
    /// The file to validate
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) file: PathBuf,
    #[command(flatten)]
    pub(crate) read: ReadFlags,
}
