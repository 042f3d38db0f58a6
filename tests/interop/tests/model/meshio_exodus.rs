//! Exodus as meshio writes it.

use meshscribe::{ConvertOptions, Result, convert, open};
use meshscribe_interop::python;

#[test]
fn nodal_variables_with_components_are_vectors() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let files = ["meshio.exo", "copy.exo", "copy.vtkhdf"].map(|name| folder.path().join(name));
    python("model/meshio_exodus.py", &[&files[0]]);
    for copy in &files[1..] {
        convert(&files[0], copy, &ConvertOptions::new())?;
    }
    for file in files {
        let model = open(&file)?;
        assert_eq!(model.check(), []);
        for (name, len) in [("u", 12), ("T", 4), ("modes", 20)] {
            assert!(model.field(name)?.read::<i32>(0)?.into_iter().eq(0..len), "{file:?}: {name}");
        }
    }
    Ok(())
}
