//! One array of a container, as text or for NumPy.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use meshscribe::container::{Elements, Reader, Variable};
use meshscribe::io::Context;
use meshscribe::{Error, Result, Source};

use crate::{element_text, npy};

pub(crate) fn run(
    source: Source,
    array: &str,
    npy: Option<&Path>,
    out: &mut dyn Write,
) -> Result<()> {
    let input = source.location().clone();
    let variable = Reader::from_source(source.clone())?.variable(array)?;
    let Some(path) = npy else { return print(&variable, out) };

    // Through a link, it is the link's target that is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if fs::canonicalize(input.name()).is_ok_and(|input| input == target) {
        return Err(Error::invalid("the output would replace the input; choose another name")
            .in_file(input));
    }
    let layout = npy::Layout::of(&variable, &source).in_file(input);
    let layout = layout
        .map_err(|error| if error.object().is_none() { error.in_object(array) } else { error })?;
    replace(&target, |file| layout.write(&variable, file)).in_file(path.display())
}

/// A line for each row of the last dimension; for a single dimension, a line for each element.
fn print(variable: &Variable, out: &mut dyn Write) -> Result<()> {
    let shape = variable.shape();
    let (mut text, mut column) = (String::new(), 0);
    for piece in variable.pieces() {
        let piece = piece?;
        let has_rows = shape.len() > 1 || matches!(piece, Elements::Characters(_));
        let row_len = shape.last().filter(|_| has_rows).copied().unwrap_or(1);
        let mut first = 0;
        while first < piece.len() {
            let taken = (row_len - column).min((piece.len() - first) as u64);
            text.clear();
            element_text::write(&mut text, &piece, first..first + taken as usize, " ");
            (first, column) = (first + taken as usize, (column + taken) % row_len);
            text.push(if column == 0 { '\n' } else { ' ' });
            out.write_all(text.as_bytes())?;
        }
    }
    Ok(())
}

/// Writes under another name first, so that a failure leaves what was there.
fn replace(target: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let write = |file: File| {
        let mut file = BufWriter::new(file);
        fill(&mut file)?;
        Ok(file.flush()?)
    };
    // A pipe or a device must stay what it is.
    if fs::metadata(target).is_ok_and(|metadata| !metadata.is_file()) {
        return write(File::create(target)?);
    }
    let partial = target.with_added_extension(format!("{}.partial", std::process::id()));
    let result =
        write(File::create_new(&partial)?).and_then(|()| Ok(fs::rename(&partial, target)?));
    if result.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&partial);
    }
    result
}
