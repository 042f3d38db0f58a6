//! From any format to any other.

mod options;
mod plan;
mod staging;
mod stream;
mod times;

use std::collections::HashSet;

use meshscribe_io::Context;

pub use options::{ConvertOptions, Steps};
use plan::Plan;
use staging::Staging;

use crate::{
    Error, ExportOptions, Format, Layout, Location, Model, Result, Serial, open_with, run_threads,
};

/// Converts a file to another format, one step at a time. Returns a sentence for each thing that
/// the output could not hold, or holds in another form.
///
/// Existing output is replaced only on success. Memory follows the size of the mesh, not the
/// number of steps. Exodus to Exodus keeps all that the file holds, unless fields or blocks are
/// chosen.
///
/// ```
/// use meshscribe::{ConvertOptions, Cube, Exporter, Memory, Serial, convert};
///
/// let memory = Memory::new();
/// let (input, output) = (memory.location("run.exo"), memory.location("last.vtkhdf"));
/// Cube::new(2, &Serial)?.export(Exporter::create(&input, &Serial)?, 3, |_| Ok(()))?;
///
/// convert(&input, &output, &ConvertOptions::new().with_steps("-1".parse()?))?;
/// assert_eq!(meshscribe::open(&output)?.times(), [0.25]);
/// # Ok::<(), meshscribe::Error>(())
/// ```
pub fn convert(
    input: impl Into<Location>,
    output: impl Into<Location>,
    options: &ConvertOptions,
) -> Result<Vec<String>> {
    convert_with_progress(input, output, options, &|_, _| {})
}

/// [`convert`], which calls `progress` with the steps done and the steps in all.
pub fn convert_with_progress(
    input: impl Into<Location>,
    output: impl Into<Location>,
    options: &ConvertOptions,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Vec<String>> {
    run(&input.into(), &output.into(), options, progress)
}

fn run(
    input: &Location,
    output: &Location,
    options: &ConvertOptions,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Vec<String>> {
    let format = Format::of_output(output, options.export.format)?;
    check_options(format, options).in_file(output)?;
    let (input_files, watched) = Staging::around(input);
    let model = open_with(watched, &options.read)?;
    let count = model.times().len();
    let steps = options
        .steps
        .as_ref()
        .map_or(Ok((0..count).collect()), |steps| steps.among(count))
        .in_file(input)?;
    progress(0, steps.len());

    let (staging, target) = Staging::around(output);
    let job = Job { steps: &steps, options, progress: &|done| progress(done, steps.len()) };
    let mut omissions = job.write(&model, &target, &options.export.with_format(format))?;
    let mut seen = HashSet::new();
    omissions.retain(|omission| seen.insert(omission.clone()));

    if options.strict && !omissions.is_empty() {
        let cause =
            format_args!("not written, since the conversion is strict: {}", omissions.join("; "));
        return Err(Error::unsupported(cause).in_file(output));
    }
    let canonical = |file: &Location| file.storage().canonical(file.name());
    let in_place = canonical(input) == canonical(output);
    if let Some(name) = staging.clash_with(&input_files).filter(|_| !in_place) {
        let cause = format_args!("would replace {name}, which {input} needs; choose another name");
        return Err(Error::invalid(cause).in_file(output));
    }
    staging.publish(output, options.export.write.durable)?;
    Ok(omissions)
}

fn check_options(format: Format, options: &ConvertOptions) -> Result<()> {
    format.adapter()?;
    if options.ranks == 0 || options.split == Some(0) {
        return Err(Error::invalid("there must be at least one rank and one file"));
    }
    if options.split.is_some()
        && (format != Format::Exodus || options.export.layout != Layout::Shared)
    {
        return Err(Error::invalid("only Exodus output can be split, and then it takes no layout"));
    }
    Ok(())
}

struct Job<'a> {
    steps: &'a [usize],
    options: &'a ConvertOptions,
    progress: &'a (dyn Fn(usize) + Sync),
}

impl Job<'_> {
    fn write(
        &self,
        model: &Model,
        target: &Location,
        export: &ExportOptions,
    ) -> Result<Vec<String>> {
        #[cfg(feature = "exodus")]
        if export.format == Some(Format::Exodus) {
            let whole = self.options.fields.is_none() && self.options.blocks.is_none();
            if model.format() == Format::Exodus && whole && export.layout == Layout::Shared {
                return self.copy_exodus(model.source(), target, export, self.steps);
            }
            if self.options.split.is_some() {
                let joined = target.with_name(&format!("{}.joined", target.file_name()));
                let mut omissions = self.stream(model, &joined, export)?;
                let steps: Vec<_> = (0..self.steps.len()).collect();
                let source = crate::Source::open(&joined, &self.options.read)?;
                omissions.extend(self.copy_exodus(&source, target, export, &steps)?);
                return joined.remove().map(|()| omissions);
            }
        }
        self.stream(model, target, export)
    }

    #[cfg(feature = "exodus")]
    fn copy_exodus(
        &self,
        source: &crate::Source,
        target: &Location,
        options: &ExportOptions,
        steps: &[usize],
    ) -> Result<Vec<String>> {
        use crate::formats::exodus::{Copy, copy};
        copy(&Copy {
            source,
            target,
            options,
            steps,
            split: self.options.split,
            ranks: self.options.ranks,
            progress: self.progress,
        })
    }

    fn stream(
        &self,
        model: &Model,
        target: &Location,
        export: &ExportOptions,
    ) -> Result<Vec<String>> {
        let plan = Plan::new(model, self.steps, self.options).in_file(model.location())?;
        let lost = match self.options.ranks {
            // Without a thread, which some targets lack.
            1 => stream::stream(&plan, target, export, &Serial, self.progress)?,
            ranks => run_threads(ranks, |world| {
                stream::stream(&plan, target, export, world, self.progress)
            })?
            .concat(),
        };
        Ok([plan.omissions, lost].concat())
    }
}
