//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

use meshscribe::{Error, Result};

/// Buffered standard output that remembers why it failed, such as that its reader has gone.
pub(crate) struct Console {
    out: BufWriter<Stdout>,
    failure: Option<io::ErrorKind>,
}

impl Console {
    pub(crate) fn new() -> Self {
        Self { out: BufWriter::new(io::stdout()), failure: None }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.failure == Some(io::ErrorKind::BrokenPipe)
    }

    /// Prints a line of a report. A closed pipe is no error, so the command's verdict stands.
    pub(crate) fn line(&mut self, text: impl Display) -> Result<()> {
        let result = writeln!(self, "{}", printable(&text.to_string()));
        self.unless_closed(result)
    }

    pub(crate) fn finish(&mut self) -> Result<()> {
        let result = self.flush();
        self.unless_closed(result)
    }

    fn unless_closed(&self, result: io::Result<()>) -> Result<()> {
        result.or_else(
            |error| {
                if self.is_closed() { Ok(()) } else { Err(self.blame(error.into())) }
            },
        )
    }

    /// Names standard output in an error that came from writing to it.
    pub(crate) fn blame(&self, error: Error) -> Error {
        if self.failure.is_some() { error.in_file("standard output") } else { error }
    }

    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        let failure = result.as_ref().err().map(io::Error::kind);
        self.failure = self.failure.or(failure.filter(|&kind| kind != io::ErrorKind::Interrupted));
        result
    }
}

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.out.write(bytes);
        self.watch(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.out.flush();
        self.watch(result)
    }
}

pub(crate) fn warn(label: &str, text: &dyn Display) {
    // There is nowhere left to report a failure to write here.
    let _ = writeln!(io::stderr(), "{label}: {}", printable(&text.to_string()));
}

/// Names come from files, and must not steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
