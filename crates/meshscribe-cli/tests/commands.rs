//! The command as a shell sees it: output, messages and exit status.

use std::fs;
use std::process::{Command, Stdio};

use tempfile::TempDir;

struct Shell(TempDir);

struct Ran {
    status: i32,
    out: String,
    messages: String,
}

impl Shell {
    fn with_box() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        assert_eq!(shell.succeeds("generate box.exo --cells 3 --steps 2"), "step 0\nstep 1\n");
        shell
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meshscribe"));
        command.args(line.split(' ')).current_dir(&self.0);
        command
    }

    fn run(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            messages: text(output.stderr),
        }
    }

    fn succeeds(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!((ran.status, &*ran.messages), (0, ""), "{line}: {}", ran.out);
        ran.out
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }
}

#[test]
fn exodus_bytes_depend_on_neither_ranks_nor_back_end() {
    let shell = Shell::with_box();
    // Large enough for each rank's arrays to go through maps.
    shell.succeeds("generate one.exo --cells 56 --steps 1");
    for (ranks, io) in [(1, "mmap"), (2, "mmap"), (2, "pwrite"), (5, "mmap"), (5, "pwrite")] {
        shell
            .succeeds(&format!("generate many.exo --cells 56 --steps 1 --ranks {ranks} --io {io}"));
        assert!(shell.read("one.exo") == shell.read("many.exo"), "{ranks} ranks, {io}");
    }
}

#[test]
fn every_format_converts_compares_and_checks() {
    let shell = Shell::with_box();
    for extension in ["exo", "vtkhdf", "xdmf", "silo"] {
        shell.succeeds(&format!(
            "convert box.exo out.{extension} --ranks 2 --strict --compress --checksums"
        ));
        shell.succeeds(&format!("diff box.exo out.{extension}"));
        shell.succeeds(&format!("check out.{extension}"));
        assert_eq!(
            shell.succeeds(&format!("generate run.{extension} --steps 1 --resume")),
            "step 0\n"
        );
        assert_eq!(
            shell.succeeds(&format!("generate run.{extension} --steps 2 --resume")),
            "step 1\n"
        );
        assert_eq!(shell.run(&format!("diff box.exo run.{extension}")).status, 1);
    }
}

#[test]
fn info_describes_the_model_as_text_and_json() {
    let shell = Shell::with_box();
    let text = shell.succeeds("info box.exo");
    assert!(text.contains("64 in 3-D") && text.contains("velocity"), "{text}");
    let json: serde_json::Value =
        serde_json::from_str(&shell.succeeds("info box.exo --json")).unwrap();
    assert_eq!((&json["format"], &json["cells"]), (&"exodus".into(), &27.into()));
    assert_eq!(json["times"], serde_json::json!([0.0, 0.125]));
    assert_eq!(json["bounds"]["max"], serde_json::json!([1.0, 1.0, 1.0]));

    let mut bytes = shell.read("box.exo");
    let at = bytes.windows(8).position(|window| window == 0.125_f64.to_be_bytes()).unwrap();
    bytes[at..at + 8].copy_from_slice(&f64::NAN.to_be_bytes());
    shell.write("box.exo", &bytes);
    let json: serde_json::Value =
        serde_json::from_str(&shell.succeeds("info box.exo --json")).unwrap();
    assert_eq!(json["times"], serde_json::json!([0.0, "NaN"]));
}

#[test]
fn formats_are_completed_by_name_and_taken_by_extension_too() {
    let shell = Shell::with_box();
    assert!(shell.succeeds("completions bash").contains("exodus vtkhdf xdmf silo"));
    shell.succeeds("convert box.exo out.dat --format xmf");
    assert!(shell.succeeds("info out.dat").contains("XDMF"));
}

#[test]
fn a_command_for_one_file_says_when_a_name_stands_for_several() {
    let shell = Shell::with_box();
    shell.succeeds("convert box.exo series.silo");
    for line in ["dump series.silo time", "info series.silo --tree"] {
        let Ran { status, messages, .. } = shell.run(line);
        assert!(status == 2 && messages.contains("series.silo: stands for several"), "{messages}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn full_standard_output_is_named() {
    let shell = Shell::with_box();
    shell.succeeds("generate large.exo --cells 12 --steps 0");
    for line in ["info box.exo", "dump large.exo connect1", "completions bash"] {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let output = shell.command(line).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{line}");
        assert!(output.stderr.starts_with(b"error: standard output: "), "{line}: {output:?}");
    }
}

#[test]
fn bad_input_is_named_and_older_output_survives() {
    let shell = Shell::with_box();
    let whole = shell.read("box.exo");
    shell.write("empty.exo", b"");
    shell.write("foreign.exo", b"solid cube\nendsolid\n");
    shell.write("cut.exo", &whole[..whole.len() - 9]);
    shell.write("out.vtkhdf", b"older");
    for (name, cause) in [
        ("missing.exo", "os error 2"),
        ("empty.exo", "empty"),
        ("foreign.exo", "known format"),
        ("cut.exo", "truncated"),
    ] {
        for line in [
            format!("convert {name} out.vtkhdf"),
            format!("info {name}"),
            format!("diff box.exo {name}"),
        ] {
            let Ran { status, messages, .. } = shell.run(&line);
            assert!(
                status == 2 && messages.contains(name) && messages.contains(cause),
                "{line}: {messages}"
            );
        }
    }
    assert_eq!(shell.read("out.vtkhdf"), b"older");
    assert_eq!([shell.run("check cut.exo").status, shell.run("check foreign.exo").status], [1, 2]);
    assert_eq!(shell.run("generate x.exo --ranks 0").status, 2);
    assert!(shell.run("info box.exo --max-objects 1").messages.contains("--max-objects"));
}

#[test]
fn a_closed_pipe_is_quiet_and_stops_no_run() {
    let shell = Shell::with_box();
    for line in [
        "info box.exo",
        "info box.exo --json",
        "dump box.exo coordx",
        "completions bash",
        "generate run.exo --cells 3 --steps 2",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = shell.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
    assert!(shell.read("run.exo") == shell.read("box.exo"));
}

#[test]
fn the_examples_in_the_help_are_valid_command_lines() {
    let shell = Shell::with_box();
    for command in ["generate", "convert", "info", "dump", "diff", "check"] {
        let help = shell.succeeds(&format!("{command} --help"));
        let examples: Vec<_> =
            help.lines().filter_map(|line| line.strip_prefix("  meshscribe ")).collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            let messages = shell.run(&example.replace("--cells 64", "--cells 2")).messages;
            assert!(!messages.contains("--help"), "{example}: {messages}");
        }
    }
}
