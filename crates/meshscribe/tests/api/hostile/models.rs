//! The mesh formats: each through its own reader, and then as `info`, `check` and `convert` see it.

use meshscribe::{
    ConvertOptions, Format, Memory, Model, Source, convert, exodus, silo, vtkhdf, xdmf,
};

use super::bundle;

/// The most steps and fields of one input that are read one by one.
const FEW: usize = 6;

/// Reads Exodus.
pub(crate) fn exodus(input: &[u8]) -> bool {
    let source = bundle::open(input, "run.exo");
    if let Ok(file) = exodus::Reader::from_source(source.clone()) {
        let _ = (file.decomposition(), file.face_nodes(), file.split(2));
    }
    as_model(source, Format::Exodus)
}

/// Reads VTKHDF.
pub(crate) fn vtkhdf(input: &[u8]) -> bool {
    let source = bundle::open(input, "run.vtkhdf");
    if let Ok(file) = vtkhdf::Reader::from_source(source.clone()) {
        for block in file.blocks().iter().take(FEW) {
            for part in block.partitions(0).unwrap_or_default().iter().take(FEW) {
                let _ = (part.points(), part.axes(), part.cells());
                block.arrays().iter().take(FEW).for_each(|array| drop(part.read(array)));
            }
            block.field_data().iter().take(FEW).for_each(|array| drop(array.read(0)));
        }
    }
    as_model(source, Format::Vtkhdf)
}

/// Reads XDMF.
pub(crate) fn xdmf(input: &[u8]) -> bool {
    let source = bundle::open(input, "run.xdmf");
    if let Ok(file) = xdmf::Reader::from_source(source.clone()) {
        let _ = (file.heavy_files(0), file.mesh(0));
    }
    as_model(source, Format::Xdmf)
}

/// Reads Silo.
pub(crate) fn silo(input: &[u8]) -> bool {
    let source = bundle::open(input, "run.silo");
    let is_model = as_model(source.clone(), Format::Silo);
    if let Ok(file) = silo::Reader::from_source(source) {
        // A model has been walked and checked already.
        let _ = (file.info(), file.stamp("/"), (!is_model).then(|| file.check()));
    }
    is_model
}

/// Parses and evaluates a Silo namescheme.
pub(crate) fn namescheme(input: &[u8]) -> bool {
    let Ok(mut scheme) = silo::Namescheme::parse(&String::from_utf8_lossy(input)) else {
        return false;
    };
    let arrays: Vec<String> = scheme.array_names().into_iter().map(String::from).collect();
    for name in &arrays {
        scheme.bind_integers(name, vec![0, 3, -1, i32::MIN, i32::MAX]);
        scheme.bind_strings(name, ["", "a", "%s%n", scheme.as_str()].map(String::from).to_vec());
    }
    for block in [0, 1, 3, 4, 1000, i32::MAX as u32, u32::MAX] {
        let _ = scheme.name(block);
    }
    true
}

fn as_model(source: Source, format: Format) -> bool {
    let Ok(model) = Model::from_source(source.clone()) else { return false };
    let is_sound = model.check().is_empty();
    for step in 0..model.times().len().clamp(1, FEW) {
        let _ = model.bounds(step);
        // A mesh that a reader hands out is never one that a writer would have to refuse as broken.
        if let Ok(mesh) = model.mesh(step).map(|mesh| mesh.validate()) {
            assert!(mesh.is_ok() || !is_sound, "check passed a mesh that is invalid: {mesh:?}");
        }
        model.fields().take(FEW).for_each(|field| drop(field.read_array(step)));
    }
    let mut options = ConvertOptions::new();
    options.read = *source.options();
    let output = ["out.exo", "out.vtkhdf", "out.xdmf", "out.silo"][source.len() as usize / 8 % 4];
    if model.times().len() <= 100 {
        let _ = convert(source.location(), Memory::new().location(output), &options);
    }
    model.format() == format
}
