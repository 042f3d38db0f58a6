//! From each command's arguments to the library, and from its results to the console.

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use clap::CommandFactory;
use indicatif::{ProgressBar, ProgressStyle};
use meshscribe::{
    ConvertOptions, Cube, Error, ErrorKind, Exporter, Location, ReadOptions, Result, Source,
    Tolerance, open_with, run_threads,
};

use crate::arguments::{Arguments, Check, Command, Convert, Diff, Generate, Info};
use crate::console::{Console, warn};

pub(crate) enum Outcome {
    Success,
    /// A difference, or damage.
    Found,
}

pub(crate) fn run(command: Command, console: &mut Console) -> Result<Outcome> {
    match command {
        Command::Generate(arguments) => generate(&arguments)?,
        Command::Convert(arguments) => convert(arguments)?,
        Command::Info(arguments) => info(&arguments, console)?,
        Command::Dump(arguments) => {
            let source = open_one_file(&arguments.file, &arguments.read.options())?;
            crate::dump::run(source, &arguments.array, arguments.npy.as_deref(), console)?;
        }
        Command::Diff(arguments) => return diff(&arguments, console),
        Command::Check(arguments) => return check(&arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "meshscribe", &mut script);
            console.write_all(&script)?;
        }
    }
    Ok(Outcome::Success)
}

fn generate(arguments: &Generate) -> Result<()> {
    let Generate { cells, steps, output, .. } = arguments;
    let (out, options) = (Location::from(&arguments.out), output.write.options(output.format));
    // A console of its own, so that a closed pipe neither stops the run nor hides its errors.
    let console = Mutex::new(Console::new());
    run_threads(output.ranks, |world| {
        let cube = Cube::new(*cells, world)?;
        let exporter = if arguments.resume {
            Exporter::resume_or_create(&out, world, &options)?
        } else {
            Exporter::create_with(&out, world, &options)?
        };
        cube.export(exporter, *steps, |step| {
            if world.rank() > 0 {
                return Ok(());
            }
            let mut console = console.lock().unwrap_or_else(PoisonError::into_inner);
            console.line(format_args!("step {step}")).and_then(|()| console.finish())
        })
    })
    .map(drop)
}

fn convert(arguments: Convert) -> Result<()> {
    let mut options = ConvertOptions::new();
    options.read = arguments.read.options();
    options.export = arguments.output.write.options(arguments.output.format);
    options.ranks = arguments.output.ranks;
    options.steps = arguments.steps;
    options.fields = arguments.fields;
    options.blocks = arguments.blocks;
    options.strict = arguments.strict;
    options.split = arguments.split;

    // It draws only on a terminal.
    let bar = ProgressBar::no_length();
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} step {pos} of {len}, {eta} left") {
        bar.set_style(style);
    }
    let show = |done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    };
    let omissions =
        meshscribe::convert_with_progress(&arguments.input, &arguments.out, &options, &show);
    bar.finish_and_clear();
    omissions?.iter().for_each(|omission| warn("note", omission));
    Ok(())
}

fn info(arguments: &Info, console: &mut Console) -> Result<()> {
    let Info { file, json, .. } = arguments;
    let options = arguments.read.options();
    let mut print_tree = || crate::tree::print(open_one_file(file, &options)?, *json, console);
    if arguments.tree {
        return print_tree();
    }
    match open_with(file, &options) {
        Ok(model) => crate::info::print(&model, *json, console),
        Err(no_mesh) if no_mesh.kind() == ErrorKind::UnknownFormat => {
            print_tree().map_err(|error| keep_first(no_mesh, error))
        }
        Err(error) => Err(error),
    }
}

/// Other commands take the name of a series or a set, which no one file has.
fn open_one_file(path: &Path, options: &ReadOptions) -> Result<Source> {
    Source::open(path, options).map_err(|error| {
        let is_missing = error.kind() == ErrorKind::NotFound;
        if !is_missing || open_with(path, options).is_err() {
            return error;
        }
        Error::invalid("stands for several files; name one of them").in_file(path.display())
    })
}

/// A file that is no container either is reported as holding no mesh.
fn keep_first(no_mesh: Error, as_container: Error) -> Error {
    if as_container.kind() == ErrorKind::UnknownFormat { no_mesh } else { as_container }
}

fn diff(arguments: &Diff, console: &mut Console) -> Result<Outcome> {
    let options = arguments.read.options();
    let (a, b) = (open_with(&arguments.a, &options)?, open_with(&arguments.b, &options)?);
    let differences = meshscribe::diff(&a, &b, Tolerance::new(arguments.abs, arguments.rel))?;
    for model in [&a, &b] {
        for omission in model.omissions() {
            warn("not compared", &format_args!("{}: {omission}", model.location()));
        }
    }
    verdict(&differences, "the models are the same", console)
}

fn check(arguments: &Check, console: &mut Console) -> Result<Outcome> {
    let findings = meshscribe::check(&arguments.file, &arguments.read.options())?;
    verdict(&findings, &format!("{}: no faults found", arguments.file.display()), console)
}

fn verdict(
    findings: &[impl std::fmt::Display],
    otherwise: &str,
    console: &mut Console,
) -> Result<Outcome> {
    if findings.is_empty() {
        return console.line(otherwise).map(|()| Outcome::Success);
    }
    findings.iter().try_for_each(|finding| console.line(finding)).map(|()| Outcome::Found)
}
