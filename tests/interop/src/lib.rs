//! Runs the reference tools. One that is missing fails the test; nothing here skips.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Runs `command` and returns its standard output. Panics with all output unless it succeeds.
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|cause| {
        panic!("cannot start {command:?}: {cause}; .ci/install-tools installs the reference tools")
    });
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {}\n{stdout}\n{stderr}", output.status);
    stdout
}

/// A file of this crate's `tests` folder, such as `"vtkhdf/read_back.py"`.
pub fn test_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

/// The Python that has vtk, h5py, netCDF4 and meshio: `MESHSCRIBE_PYTHON`, or else `python3`.
pub fn python_command() -> Command {
    Command::new(std::env::var_os("MESHSCRIBE_PYTHON").unwrap_or_else(|| "python3".into()))
}

/// Runs a script of the `tests` folder and returns its standard output.
pub fn python(script: &str, arguments: &[&dyn AsRef<OsStr>]) -> String {
    run(python_command().arg(test_file(script)).args(arguments.iter().map(|a| a.as_ref())))
}

/// Compiles a C or C++ program of the `tests` folder into `folder` and returns its path.
pub fn compile(source: &str, flags: &[&str], folder: &Path) -> PathBuf {
    let source = test_file(source);
    let program = folder.join(source.file_stem().expect("a source file has a name"));
    let compiler = if source.extension() == Some("c".as_ref()) { "cc" } else { "c++" };
    run(Command::new(compiler).arg(&source).arg("-o").arg(&program).args(flags));
    program
}

/// A path under `MESHSCRIBE_SHARED`, the folder that holds `corpus/` and `judge.py`.
#[cfg(feature = "corpus")]
pub fn shared(path: &str) -> PathBuf {
    let folder = std::env::var_os("MESHSCRIBE_SHARED")
        .expect("set MESHSCRIBE_SHARED to the folder that holds corpus/ and judge.py");
    Path::new(&folder).join(path)
}

/// The files of one kind in the corpus, such as `"exodus"`, sorted. Never empty.
#[cfg(feature = "corpus")]
pub fn corpus(kind: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(shared("corpus").join(kind)).expect("the corpus is readable");
    let mut files: Vec<_> = entries.map(|entry| entry.expect("an entry").path()).collect();
    assert!(!files.is_empty(), "the corpus has no {kind} files");
    files.sort();
    files
}

/// Builds the `meshscribe` program and returns its path.
pub fn program() -> PathBuf {
    let arguments = ["build", "--package", "meshscribe-cli", "--message-format", "json"];
    let messages = run(Command::new(env!("CARGO")).args(arguments).current_dir(test_file("")));
    let executable = |line: &str| {
        Some(serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?.into())
    };
    messages.lines().find_map(executable).expect("cargo names the program that it built")
}

/// The manual's examples, run as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/from-fvtkhdf.md")]
#[doc = include_str!("../../../docs/from-exodus-c.md")]
#[doc = include_str!("../../../docs/getting-started.md")]
#[doc = include_str!("../../../docs/restart.md")]
#[doc = include_str!("../../../docs/untrusted-files.md")]
#[doc = include_str!("../../../docs/from-silo.md")]
struct Manual;
