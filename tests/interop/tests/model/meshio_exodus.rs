//! Exodus as meshio writes it.

use meshscribe::{ConvertOptions, Result, convert, open};
use meshscribe_interop::python;

#[test]
fn nodal_variables_with_components_are_vectors() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let files = ["meshio.exo", "copy.exo", "copy.vtkhdf"].map(|name| folder.path().join(name));
    python("model/meshio_exodus.py", &[&files[0]]);
    assert_eq!(
        convert(&files[0], &files[1], &ConvertOptions::new())?,
        [
            "netCDF-4 groups are left out (1)",
            r#"netCDF variables of length 0 are left out ("ns_prop1")"#,
            r#"64-bit integers that all fit in 32 bits are stored so ("connect1", "vals_nod_var3")"#,
        ]
    );
    convert(&files[0], &files[2], &ConvertOptions::new())?;
    for file in files {
        let model = open(&file)?;
        assert_eq!(model.check(), []);
        for (name, len) in [("u", 12), ("T", 4), ("modes", 20)] {
            assert!(model.field(name)?.read::<i32>(0)?.into_iter().eq(0..len), "{file:?}: {name}");
        }
    }
    Ok(())
}
