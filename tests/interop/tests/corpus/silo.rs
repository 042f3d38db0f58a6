//! Real files into and out of Silo.

use meshscribe::{
    ConvertOptions, ErrorKind, ExportOptions, Layout, ReadOptions, check, convert, open,
};
use meshscribe_interop::{corpus, python, shared};

use crate::conversions::{assert_same, judge};

#[test]
fn exodus_files_go_through_silo_to_vtkhdf() {
    let folder = tempfile::tempdir().unwrap();
    let mut in_groups = ConvertOptions::new();
    (in_groups.ranks, in_groups.export) = (3, ExportOptions::new().with_layout(Layout::Groups(2)));
    let mut pairs = Vec::new();
    for (index, source) in corpus("exodus").iter().enumerate() {
        // Half of the files are enough for each layout, but these two go through both.
        let both =
            ["disk_out_ref.ex2", "hybrid_hexwedge.exo"].iter().any(|name| source.ends_with(name));
        let layouts = [ConvertOptions::new(), in_groups.clone()];
        for (label, options) in
            layouts.iter().enumerate().filter(|(label, _)| both || index % 2 == *label)
        {
            let [silo, result] = ["silo", "vtkhdf"]
                .map(|extension| folder.path().join(format!("{index}-{label}.{extension}")));
            let lost = convert(source, &silo, options).unwrap();
            assert_eq!(check(&silo, &ReadOptions::new()).unwrap(), [], "{source:?}");
            convert(&silo, &result, &ConvertOptions::new()).unwrap();
            if lost == open(source).unwrap().omissions() {
                assert_same(source, &silo);
            }
            pairs.push((source.clone(), result));
        }
    }
    assert!(judge(&pairs) < pairs.len() / 4, "VTK reads most of the corpus");
}

#[test]
fn an_amr_file_goes_to_vtkhdf_with_the_values_that_libsilo_reads() {
    let folder = tempfile::tempdir().unwrap();
    let (source, result) = (shared("corpus/silo/amr3d.silo"), folder.path().join("amr3d.vtkhdf"));
    convert(&source, &result, &ConvertOptions::new()).unwrap();
    assert_eq!(python("corpus/silo_amr.py", &[&source, &result]), "9060 cells agree\n");
}

#[test]
fn other_files_are_refused_with_their_cause() {
    let pdb = open(shared("corpus/silo/specmix_ucd.silo")).unwrap_err();
    assert!(pdb.kind() == ErrorKind::Unsupported && pdb.cause().contains("PDB driver"), "{pdb}");
    assert_eq!(
        open(shared("corpus/silo/not_a_silo_file.h5")).unwrap_err().kind(),
        ErrorKind::UnknownFormat
    );
}
