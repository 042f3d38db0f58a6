//! The benchmark's driver. `tests/bench/run` builds it and its peers, and then starts it.

mod check;
mod model;
mod report;
mod rows;
mod runner;
mod workers;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use meshscribe::{Error, Result};

use crate::runner::Runner;

/// Times meshscribe beside its peers, and prints the results as Markdown.
#[derive(Parser)]
struct Arguments {
    /// The rows to run [default: all]
    rows: Vec<String>,
    /// List the rows
    #[arg(long)]
    list: bool,
    /// Use small models and three runs, to see that everything works
    #[arg(long)]
    quick: bool,
    /// Timed runs of each program [default: 7]
    #[arg(long)]
    runs: Option<std::num::NonZero<usize>>,
    /// A folder on the file system to measure, with 4 GB free
    #[arg(long, default_value_os_t = std::env::temp_dir())]
    folder: PathBuf,
    /// Be one run of one contender
    #[arg(long, hide = true, num_args = 3, value_names = ["MODE", "MODEL", "FILE"])]
    worker: Vec<String>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match &arguments.worker[..] {
        [mode, model, file] => workers::run(mode, Path::new(model), Path::new(file)),
        _ => drive(&arguments),
    };
    outcome
        .inspect_err(|error| eprintln!("bench: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn drive(arguments: &Arguments) -> Result<()> {
    let mut rows = rows::all(arguments.quick);
    if let Some(unknown) =
        arguments.rows.iter().find(|&name| rows.iter().all(|row| row.name != name))
    {
        let names: Vec<_> = rows.iter().map(|row| row.name).collect();
        return Err(Error::invalid(format_args!(
            "there is no row {unknown:?}; the rows are {}",
            names.join(", ")
        )));
    }
    rows.retain(|row| {
        arguments.rows.is_empty() || arguments.rows.iter().any(|name| name == row.name)
    });
    if arguments.list {
        rows.iter().for_each(|row| println!("{:14}{}", row.name, row.title));
        return Ok(());
    }
    let runs = arguments.runs.map_or(if arguments.quick { 3 } else { 7 }, usize::from);
    let (mut goals, mut failed) = (Vec::new(), Vec::new());
    println!("{}", report::RUNS_HEADER);
    for row in &rows {
        let folder = tempfile::tempdir_in(&arguments.folder)?;
        match Runner::new(folder.path())?.run(row, runs) {
            Ok(outcomes) => {
                report::runs(row, &outcomes).for_each(|line| println!("{line}"));
                goals.extend(report::goals(row, &outcomes));
            }
            Err(error) => failed.push(format!("{}: {error}", row.name)),
        }
    }
    println!("\n{}\n{}", report::GOALS_HEADER, goals.join("\n"));
    if failed.is_empty() { Ok(()) } else { Err(Error::corrupt(failed.join("\n"))) }
}
