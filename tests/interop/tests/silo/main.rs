//! Silo files against libsilo, `browser` and `silock`.

mod every_object;
mod nameschemes;
mod ranks;
mod solids;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use meshscribe_interop::{compile, run};

fn build(name: &str) -> PathBuf {
    compile(
        &format!("silo/{name}.c"),
        &["-lsiloh5", "-lstdc++"],
        Path::new(env!("CARGO_TARGET_TMPDIR")),
    )
}

/// The program of tools.c, about to run one of its commands.
fn tools(command: &str) -> Command {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| build("tools"));
    let mut tools = Command::new(&*PROGRAM);
    tools.arg(command);
    tools
}

/// All that libsilo reads from a file.
fn dump(file: &Path) -> String {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| build("dump"));
    run(Command::new(&*PROGRAM).arg(file))
}

/// Runs `silock`, and `browser` on each of `objects`, and returns what `browser` shows.
fn browse(file: &Path, objects: &[&str]) -> String {
    let checked = run(Command::new("silock").args(["-q", "-progress"]).arg(file));
    assert!(!checked.contains("NaN") && !checked.contains("issue"), "{checked}");
    let mut browser = Command::new("browser");
    for object in objects {
        browser.args(["-e", object]);
    }
    let shown = run(browser.arg(file));
    assert!(!shown.contains("ERROR"), "{shown}");
    shown
}
