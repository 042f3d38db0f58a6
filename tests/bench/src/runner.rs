//! Runs the contenders of a row in turn, and checks what they leave.

use std::collections::HashMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use meshscribe::io::Context;
use meshscribe::{Error, ErrorKind, Result};

use crate::model::{Model, Spec};
use crate::rows::{Contender, Program, Row};

/// One contender's runs.
#[derive(Default)]
pub struct Outcome {
    /// In ascending order.
    pub seconds: Vec<f64>,
    pub file_bytes: u64,
    pub model_bytes: u64,
    /// The peaks of heap and of resident memory, where the program reports them.
    pub memory: Option<[u64; 2]>,
}

pub struct Runner<'a> {
    /// Where this program and the peers are.
    programs: PathBuf,
    folder: &'a Path,
    /// Where each model is saved, and its arrays on each rank.
    models: HashMap<Spec, (PathBuf, Vec<Model>)>,
}

impl<'a> Runner<'a> {
    pub fn new(folder: &'a Path) -> Result<Self> {
        Ok(Self {
            programs: std::env::current_exe()?.with_file_name(""),
            folder,
            models: HashMap::new(),
        })
    }

    /// Each round starts with another contender, and a first round that does not count warms the caches.
    pub fn run(&mut self, row: &Row, runs: usize) -> Result<Vec<Outcome>> {
        let mut inputs = Vec::new();
        for contender in &row.contenders {
            self.save_model(contender.spec)?;
            inputs
                .push(contender.input.as_ref().map(|writer| self.write_input(writer)).transpose()?);
        }
        let mut outcomes: Vec<_> = row.contenders.iter().map(|_| Outcome::default()).collect();
        for round in 0..=runs {
            for index in (0..outcomes.len()).map(|turn| (turn + round) % row.contenders.len()) {
                let (contender, folder) = (&row.contenders[index], self.folder.join("output"));
                let run = self
                    .run_once(contender, inputs[index].as_deref(), &folder)
                    .in_object(&contender.name)?;
                fs::remove_dir_all(folder)?;
                if round > 0 {
                    outcomes[index].add(run);
                }
            }
        }
        Ok(outcomes)
    }

    fn save_model(&mut self, spec: Spec) -> Result<()> {
        if !self.models.contains_key(&spec) {
            let (base, ranks) =
                (self.folder.join(format!("model{}", self.models.len())), spec.build()?);
            ranks.iter().try_for_each(|model| model.save(&base))?;
            self.models.insert(spec, (base, ranks));
        }
        Ok(())
    }

    /// The file stays in the page cache, but is synced so that no write-back disturbs the runs.
    fn write_input(&self, writer: &Contender) -> Result<PathBuf> {
        let folder = self.folder.join(format!("written by {}", writer.name));
        let path = output_path(writer, &folder);
        if !path.exists() {
            self.run_once(writer, None, &folder)?;
            fs::File::open(&path)?.sync_all()?;
        }
        Ok(path)
    }

    fn run_once(
        &self,
        contender: &Contender,
        input: Option<&Path>,
        folder: &Path,
    ) -> Result<Outcome> {
        let ((model, ranks), output) =
            (&self.models[&contender.spec], output_path(contender, folder));
        fs::create_dir(folder)?;
        let mut command = self.command(contender, model);
        command.args(input).args(contender.output.map(|_| &output));
        self.warm_free_pages(ranks.iter().map(Model::bytes).sum())?;
        let start = Instant::now();
        let finished = command
            .output()
            .map_err(|error| Error::from(error).in_object(format_args!("{command:?}")))?;
        let elapsed = start.elapsed().as_secs_f64();
        let printed: Vec<f64> = String::from_utf8_lossy(&finished.stdout)
            .split_whitespace()
            .filter_map(|word| word.parse().ok())
            .collect();
        let (seconds, memory) = match (&contender.program, &printed[..]) {
            (Program::Convert | Program::Nccopy, _) => (Some(elapsed), None),
            (_, &[seconds, heap, resident]) => {
                (Some(seconds), Some([heap as u64, resident as u64]))
            }
            _ => (printed.first().copied(), None),
        };
        let Some(seconds) = seconds.filter(|_| finished.status.success()) else {
            let complaint = String::from_utf8_lossy(&finished.stderr);
            return Err(Error::new(
                ErrorKind::Io,
                format_args!("{command:?}: {}: {complaint}", finished.status),
            ));
        };
        contender.output.map_or(Ok(()), |(_, kind)| kind.check(&output, ranks))?;
        let file_bytes =
            size_of_tree(input.filter(|_| contender.output.is_none()).unwrap_or(folder))?;
        Ok(Outcome {
            seconds: vec![seconds],
            file_bytes,
            model_bytes: ranks.iter().map(Model::bytes).sum(),
            memory,
        })
    }

    /// A virtual machine may give idle free pages back to its host, and the first write to each is
    /// then ten times slower. So more than a run needs are used and freed just before it.
    fn warm_free_pages(&self, needed: u64) -> Result<()> {
        let (path, piece) = (self.folder.join("ballast"), vec![1; 1 << 20]);
        let mut file = fs::File::create(&path)?;
        (0..(needed * 3 / 2) >> 20).try_for_each(|_| file.write_all(&piece))?;
        Ok(fs::remove_file(path)?)
    }

    /// The command up to the files that it reads and writes.
    fn command(&self, contender: &Contender, model: &Path) -> Command {
        let mut words: Vec<PathBuf> = Vec::new();
        if contender.spec.ranks > 1 {
            let mpirun = "mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -np";
            words.extend(
                mpirun.split(' ').map(PathBuf::from).chain([contender
                    .spec
                    .ranks
                    .to_string()
                    .into()]),
            );
        }
        match contender.program {
            Program::Worker(mode) => words.extend([
                self.programs.join("meshscribe-bench"),
                "--worker".into(),
                mode.into(),
                model.into(),
            ]),
            Program::Peer(name, mode) => {
                let python = std::env::var_os("MESHSCRIBE_PYTHON").unwrap_or("python3".into());
                words.extend(name.ends_with(".py").then(|| python.into()));
                words.extend([
                    self.programs.join(format!("peer-{name}")),
                    mode.into(),
                    model.into(),
                ]);
            }
            Program::Convert => words.extend([self.programs.join("meshscribe"), "convert".into()]),
            Program::Nccopy => words.push("nccopy".into()),
        }
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]);
        command
    }
}

impl Outcome {
    fn add(&mut self, run: Self) {
        self.seconds.extend(run.seconds);
        self.seconds.sort_by(f64::total_cmp);
        (self.file_bytes, self.model_bytes) = (run.file_bytes, run.model_bytes);
        let before = self.memory.unwrap_or_default();
        self.memory = run.memory.map(|peaks| [0, 1].map(|kind| peaks[kind].max(before[kind])));
    }

    pub fn median(&self) -> f64 {
        let len = self.seconds.len();
        (self.seconds[len / 2] + self.seconds[(len - 1) / 2]) / 2.0
    }

    /// Bytes of file per second.
    pub fn rate(&self) -> f64 {
        self.file_bytes as f64 / self.median()
    }
}

fn output_path(contender: &Contender, folder: &Path) -> PathBuf {
    folder.join("out").with_extension(contender.output.map_or("", |(extension, _)| extension))
}

fn size_of_tree(path: &Path) -> Result<u64> {
    if !path.is_dir() {
        return Ok(path.metadata()?.len());
    }
    fs::read_dir(path)?.map(|entry| size_of_tree(&entry?.path())).sum()
}
