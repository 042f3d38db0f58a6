//! The `meshscribe` command: arguments and printing.

#![forbid(unsafe_code)]

mod arguments;
mod commands;
mod console;
mod dump;
mod element_text;
mod flags;
mod info;
mod npy;
mod tree;

use std::process::ExitCode;

use clap::Parser;

use arguments::Arguments;
use commands::Outcome;
use console::{Console, warn};

fn main() -> ExitCode {
    let mut console = Console::new();
    let outcome = commands::run(Arguments::parse().command, &mut console);
    match outcome.and_then(|outcome| console.finish().map(|()| outcome)) {
        Ok(Outcome::Success) => ExitCode::SUCCESS,
        Ok(Outcome::Found) => ExitCode::from(1),
        // The command stopped because its reader had seen enough.
        Err(_) if console.is_closed() => ExitCode::SUCCESS,
        Err(error) => {
            warn("error", &console.blame(error));
            ExitCode::from(2)
        }
    }
}
