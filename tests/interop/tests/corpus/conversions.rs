//! Real files through `convert`, judged by what VTK sees in them.

use std::path::{Path, PathBuf};

use meshscribe::{
    ConvertOptions, Cube, ExportOptions, Exporter, Tolerance, convert, diff, open, run_threads,
};
use meshscribe_interop::{corpus, python, shared};

/// Has VTK compare each result with its source. Returns how many sources it could not read.
pub(crate) fn judge(pairs: &[(PathBuf, PathBuf)]) -> usize {
    let judge = shared("judge.py");
    let mut arguments: Vec<&dyn AsRef<std::ffi::OsStr>> = vec![&judge];
    for (source, result) in pairs {
        arguments.extend([source as &dyn AsRef<_>, result]);
    }
    let verdicts = python("corpus/judge_all.py", &arguments);
    assert_eq!(verdicts.lines().count(), pairs.len());
    let judged = pairs.iter().zip(verdicts.lines());
    let wrong: Vec<_> =
        judged.filter(|(_, verdict)| !["same", "unreadable source"].contains(verdict)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    verdicts.lines().filter(|&verdict| verdict != "same").count()
}

pub(crate) fn assert_same(first: &Path, second: &Path) {
    let differences =
        diff(&open(first).unwrap(), &open(second).unwrap(), Tolerance::default()).unwrap();
    let differences: Vec<_> = differences.iter().map(ToString::to_string).collect();
    assert!(differences.is_empty(), "{first:?} and {second:?}: {differences:#?}");
}

#[test]
fn exodus_files_go_to_vtkhdf_and_xdmf_and_back() {
    let folder = tempfile::tempdir().unwrap();
    let mut pairs = Vec::new();
    let sources = corpus("exodus");
    for (index, source) in sources.iter().enumerate() {
        for extension in ["vtkhdf", "xdmf"] {
            let [there, back] =
                [format!("{index}.{extension}"), format!("{index}-{extension}.exo")]
                    .map(|name| folder.path().join(name));
            let lost = convert(source, &there, &ConvertOptions::new()).unwrap();
            convert(&there, &back, &ConvertOptions::new()).unwrap();
            // Where the conversion announced no loss of its own, there is none.
            if lost == open(source).unwrap().omissions() {
                assert_same(source, &back);
            }
            pairs.extend([(source.clone(), there), (source.clone(), back)]);
        }
    }
    assert!(judge(&pairs) < pairs.len() / 4, "VTK reads most of the corpus");
}

#[test]
fn generated_files_are_the_same_for_any_ranks_and_back_end() {
    use meshscribe::{Backend, WriteOptions};
    let folder = tempfile::tempdir().unwrap();
    let generate = |name: &str, ranks, backend| {
        let path = folder.path().join(name);
        let options =
            ExportOptions::new().with_write_options(WriteOptions::new().with_backend(backend));
        run_threads(ranks, |world| {
            Cube::new(24, world)?
                .export(Exporter::create_with(&path, world, &options)?, 2, |_| Ok(()))
        })
        .unwrap();
        path
    };
    let exodus = generate("box.exo", 1, Backend::Auto);
    let mut pairs = Vec::new();
    for ranks in [1, 2, 5] {
        for backend in [Backend::Map, Backend::Positional] {
            pairs.push((
                exodus.clone(),
                generate(&format!("{ranks}-{backend:?}.vtkhdf"), ranks, backend),
            ));
        }
        pairs.push((exodus.clone(), generate(&format!("{ranks}.xdmf"), ranks, Backend::Auto)));
    }
    assert_eq!(judge(&pairs), 0);
}
