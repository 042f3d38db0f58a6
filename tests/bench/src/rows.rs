//! What is compared with what, and the targets.

use crate::check::Output;
use crate::model::{Fields, Spec};

#[derive(Clone, Debug)]
pub enum Program {
    /// A mode of `workers::run`.
    Worker(&'static str),
    /// A program of `peers/`, and its mode.
    Peer(&'static str, &'static str),
    /// `meshscribe convert` or `nccopy`, timed as a whole process.
    Convert,
    Nccopy,
}

#[derive(Clone, Debug)]
pub struct Contender {
    pub name: String,
    pub program: Program,
    pub spec: Spec,
    /// The extension and kind of the file that it writes, unless it only reads.
    pub output: Option<(&'static str, Output)>,
    /// Who writes the file that it reads.
    pub input: Option<Box<Contender>>,
}

/// A target for the first contender whose name is `ours`, against the best whose name starts with `theirs`.
#[derive(Clone, Debug)]
pub struct Goal {
    pub ours: String,
    pub theirs: String,
    pub bound: Bound,
}

#[derive(Clone, Copy, Debug)]
pub enum Bound {
    /// Their time over ours is at least this.
    Faster(f64),
    /// Our bytes of file per second over theirs are at least this.
    Rate(f64),
    /// Our time over theirs is at most this.
    Time(f64),
    /// Our time per byte of model over theirs is at most this.
    TimePerByte(f64),
    /// Our file's size over theirs is at most this.
    Size(f64),
}

pub struct Row {
    pub name: &'static str,
    pub title: &'static str,
    pub contenders: Vec<Contender>,
    pub goals: Vec<Goal>,
}

fn writer(
    name: &str,
    program: Program,
    spec: Spec,
    extension: &'static str,
    output: Output,
) -> Contender {
    Contender { name: name.into(), program, spec, output: Some((extension, output)), input: None }
}

fn export(name: &str, mode: &'static str, spec: Spec, extension: &'static str) -> Contender {
    writer(name, Program::Worker(mode), spec, extension, Output::Mesh)
}

fn reader(name: &str, program: Program, input: &Contender) -> Contender {
    Contender {
        name: name.into(),
        program,
        spec: input.spec,
        output: None,
        input: Some(Box::new(input.clone())),
    }
}

fn row(
    name: &'static str,
    title: &'static str,
    contenders: Vec<Contender>,
    goals: &[(&str, &str, Bound)],
) -> Row {
    let goals = goals.iter().map(|&(ours, theirs, bound)| Goal {
        ours: ours.into(),
        theirs: theirs.into(),
        bound,
    });
    Row { name, title, contenders, goals: goals.collect() }
}

/// The quick models are an eighth to a tenth of the size.
pub fn all(quick: bool) -> Vec<Row> {
    let (half, tenth) = if quick { (2, 10) } else { (1, 1) };
    let vectors = Spec { side: 128 / half, blocks: 1, steps: 7, fields: Fields::Vectors, ranks: 1 };
    let scalars = Spec { fields: Fields::Scalars, ..vectors };
    let blocks =
        Spec { side: 4, blocks: 2000 / tenth, steps: 10, fields: Fields::CellScalars, ranks: 1 };
    let steps = Spec { side: 10, steps: 10_000 / tenth, ..vectors };
    // With a side that is no power of two, the values have full mantissas.
    let smooth = Spec { side: 100 / half, steps: 3, ..vectors };
    let silo = Spec { side: 8, blocks: 1000 / tenth, steps: 1, ..scalars };
    let mut rows = exodus_rows(scalars, vectors, blocks);
    rows.extend([
        vtkhdf_and_xdmf(vectors),
        two_ranks(scalars, vectors),
        compressed(smooth),
        many_steps(steps),
        silo_blocks(silo),
    ]);
    rows.extend(rust_crates(vectors));
    rows.extend([convert(scalars), back_ends(vectors)]);
    rows.extend([
        scaling(
            "scale-cells",
            "Ten times the cells",
            Spec { side: 60 / half, ..vectors },
            Spec { side: 129 / half, ..vectors },
        ),
        scaling(
            "scale-steps",
            "Ten times the steps",
            Spec { steps: steps.steps / 10, ..steps },
            steps,
        ),
        scaling(
            "scale-blocks",
            "Ten times the blocks",
            Spec { blocks: blocks.blocks / 4, steps: 3, ..blocks },
            Spec { blocks: blocks.blocks / 4 * 10, steps: 3, ..blocks },
        ),
    ]);
    rows
}

fn ceiling(spec: Spec, mode: &'static str) -> Contender {
    let program = if spec.ranks > 1 { "ceiling-mpi" } else { "ceiling" };
    writer(&format!("ceiling, {mode}"), Program::Peer(program, mode), spec, "raw", Output::Raw)
}

fn exodus_rows(scalars: Spec, vectors: Spec, blocks: Spec) -> Vec<Row> {
    const OF_THEIR_FILE: &str = "meshscribe, Exodus C's file";
    let writers = |spec| {
        vec![
            export("meshscribe", "export", spec, "exo"),
            writer("Exodus C", Program::Peer("exodus", "write"), spec, "exo", Output::Mesh),
        ]
    };
    let readers = |spec| {
        let (ours, theirs, read) =
            (&writers(spec)[0], &writers(spec)[1], || Program::Worker("exodus-read"));
        vec![
            reader("meshscribe", read(), ours),
            reader(OF_THEIR_FILE, read(), theirs),
            reader("Exodus C", Program::Peer("exodus", "read"), theirs),
        ]
    };
    let as_generate = "meshscribe, interleaved with ids";
    let mut large = writers(scalars);
    large.extend([
        export(as_generate, "export-ids", vectors, "exo"),
        export("meshscribe, checksums", "export-checksums", scalars, "exo"),
        ceiling(scalars, "pwrite"),
    ]);
    let faster = |factor| ("meshscribe", "Exodus C", Bound::Faster(factor));
    let read_goals = |factor| [faster(factor), (OF_THEIR_FILE, "Exodus C", Bound::Faster(factor))];
    let large_goals = [
        faster(4.0),
        (as_generate, "Exodus C", Bound::Faster(3.0)),
        ("meshscribe", "ceiling", Bound::Rate(0.9)),
    ];
    vec![
        row("exodus-write", "Exodus write, large model", large, &large_goals),
        row("exodus-read", "Exodus read, large model", readers(scalars), &read_goals(1.5)),
        row("blocks-write", "Exodus write, many blocks", writers(blocks), &[faster(10.0)]),
        row("blocks-read", "Exodus read, many blocks", readers(blocks), &read_goals(10.0)),
    ]
}

fn libhdf5(name: &str, mode: &'static str, spec: Spec) -> Contender {
    writer(
        name,
        Program::Peer(if spec.ranks > 1 { "hdf5-mpi" } else { "hdf5" }, mode),
        spec,
        "h5",
        Output::Hdf5Rows,
    )
}

fn vtkhdf_and_xdmf(spec: Spec) -> Row {
    let vtk =
        writer("vtkHDFWriter", Program::Peer("vtkhdf.py", "write"), spec, "vtkhdf", Output::Mesh);
    let contenders = vec![
        export("VTKHDF", "export", spec, "vtkhdf"),
        export("XDMF", "export", spec, "xdmf"),
        export("Silo", "export", spec, "visit"),
        libhdf5("libhdf5", "chunked", spec),
        vtk,
        ceiling(spec, "pwrite"),
    ];
    let goals = ["VTKHDF", "XDMF"].map(|ours| {
        [
            (ours, "libhdf5", Bound::Faster(1.4)),
            (ours, "vtkHDFWriter", Bound::Faster(3.0)),
            (ours, "ceiling", Bound::Rate(0.9)),
        ]
    });
    let goals = [goals.as_flattened(), &[("Silo", "ceiling", Bound::Rate(0.9))]].concat();
    row("vtkhdf-xdmf", "Write, large model", contenders, &goals)
}

fn two_ranks(scalars: Spec, vectors: Spec) -> Row {
    let (scalars, vectors) = (Spec { ranks: 2, ..scalars }, Spec { ranks: 2, ..vectors });
    let pnetcdf = |mode| {
        writer(
            &format!("PnetCDF, {mode}"),
            Program::Peer("pnetcdf-mpi", mode),
            scalars,
            "nc",
            Output::Records,
        )
    };
    let contenders = vec![
        export("Exodus", "export", scalars, "exo"),
        pnetcdf("collective"),
        pnetcdf("independent"),
        export("VTKHDF", "export", vectors, "vtkhdf"),
        libhdf5("parallel HDF5", "contiguous", vectors),
        ceiling(scalars, "pwrite"),
        ceiling(scalars, "mmap"),
    ];
    let goals = [("Exodus", "PnetCDF"), ("VTKHDF", "parallel HDF5")].map(|(ours, theirs)| {
        [(ours, theirs, Bound::Faster(1.7)), (ours, "ceiling", Bound::Rate(0.9))]
    });
    row("mpi", "Two MPI ranks into one file", contenders, goals.as_flattened())
}

fn compressed(spec: Spec) -> Row {
    let contenders = vec![
        export("VTKHDF", "export-deflate", spec, "vtkhdf"),
        libhdf5("libhdf5", "deflate", spec),
    ];
    row(
        "compressed",
        "Shuffle and deflate",
        contenders,
        &[("VTKHDF", "libhdf5", Bound::Faster(2.5)), ("VTKHDF", "libhdf5", Bound::Size(1.03))],
    )
}

const FORMATS: [(&str, &str); 3] = [("Exodus", "exo"), ("VTKHDF", "vtkhdf"), ("XDMF", "xdmf")];

fn many_steps(spec: Spec) -> Row {
    let ours = FORMATS.map(|(name, extension)| export(name, "export", spec, extension));
    let contenders = ours
        .into_iter()
        .chain([libhdf5("libhdf5", "chunked", spec), ceiling(spec, "pwrite")])
        .collect();
    row(
        "steps",
        "Many small steps, each committed",
        contenders,
        &FORMATS.map(|(ours, _)| (ours, "libhdf5", Bound::Faster(3.0))),
    )
}

fn silo_blocks(spec: Spec) -> Row {
    let libsilo = |mode| {
        writer(
            &format!("libsilo, {mode} driver"),
            Program::Peer("silo", mode),
            spec,
            "silo",
            Output::Mesh,
        )
    };
    let contenders =
        vec![export("meshscribe", "silo", spec, "silo"), libsilo("default"), libsilo("core")];
    row(
        "silo",
        "Silo write, many blocks",
        contenders,
        &[("meshscribe", "libsilo", Bound::Faster(2.0))],
    )
}

fn rust_crates(spec: Spec) -> [Row; 2] {
    let crates = [
        ("meshscribe", "hdf5", "hdf5-read"),
        ("hdf5-pure", "hdf5-pure", "hdf5-pure-read"),
        ("rust-hdf5", "rust-hdf5", "rust-hdf5-read"),
    ];
    let writers = crates
        .map(|(name, mode, _)| writer(name, Program::Worker(mode), spec, "h5", Output::Hdf5Steps));
    let readers = crates
        .iter()
        .zip(&writers)
        .map(|((name, _, mode), input)| reader(name, Program::Worker(mode), input))
        .collect();
    let goals = ["hdf5-pure", "rust-hdf5"].map(|theirs| ("meshscribe", theirs, Bound::Faster(1.0)));
    [
        row("hdf5-write", "HDF5 write", writers.into(), &goals),
        row("hdf5-read", "HDF5 read", readers, &goals),
    ]
}

fn convert(spec: Spec) -> Row {
    let input = export("meshscribe", "export", spec, "exo");
    let copy = |name, program, extension| Contender {
        output: Some((extension, Output::Mesh)),
        ..reader(name, program, &input)
    };
    let contenders = vec![
        copy("to Exodus", Program::Convert, "exo"),
        copy("to VTKHDF", Program::Convert, "vtkhdf"),
        copy("nccopy", Program::Nccopy, "exo"),
    ];
    row(
        "convert",
        "`convert` from Exodus",
        contenders,
        &[
            ("to Exodus", "nccopy", Bound::Faster(3.0)),
            ("to VTKHDF", "to Exodus", Bound::Time(1.5)),
        ],
    )
}

/// Shows whether `Backend::Auto` is still the right choice.
fn back_ends(spec: Spec) -> Row {
    let (mut contenders, mut goals) = (Vec::new(), Vec::new());
    for ((format, extension), ranks) in
        FORMATS[..2].iter().flat_map(|&format| [(format, 1), (format, 2)])
    {
        let group = format!("{format} on {ranks}");
        let spec = Spec {
            ranks,
            fields: if extension == "exo" { Fields::Scalars } else { Fields::Vectors },
            ..spec
        };
        let modes = [(" auto", "export"), (", mmap", "export-mmap"), (", pwrite", "export-pwrite")];
        contenders.extend(
            modes.map(|(name, mode)| export(&format!("{group}{name}"), mode, spec, extension)),
        );
        goals.push(Goal {
            ours: format!("{group} auto"),
            theirs: format!("{group},"),
            bound: Bound::Rate(0.9),
        });
    }
    Row { name: "back-ends", title: "The automatic back end", contenders, goals }
}

fn scaling(name: &'static str, title: &'static str, small: Spec, large: Spec) -> Row {
    let (mut contenders, mut goals) = (Vec::new(), Vec::new());
    for (format, extension) in FORMATS.into_iter().chain([("Silo", "visit")]) {
        let (ours, theirs) = (format!("{format}, large"), format!("{format}, small"));
        contenders.extend([
            export(&theirs, "export", small, extension),
            export(&ours, "export", large, extension),
        ]);
        goals.push(Goal { ours, theirs, bound: Bound::TimePerByte(1.3) });
    }
    Row { name, title, contenders, goals }
}
