//! Plain HDF5 through three Rust crates: a contiguous dataset for each array and step.

use std::fmt::Display;
use std::path::Path;

use meshscribe::hdf5::{NewDataset, Options, Reader, Writer};
use meshscribe::{Array, Error, ErrorKind, Result, Serial};

use super::check_stamp;
use crate::model::Model;

fn peer_error(error: impl Display) -> Error {
    Error::new(ErrorKind::Io, error)
}

/// Gives `put` every array of floats, with its name.
fn write_floats(model: &mut Model, mut put: impl FnMut(&str, &[f64]) -> Result<()>) -> Result<()> {
    put("points", &model.coordinates)?;
    (0..model.steps).try_for_each(|step| {
        model.stamp(step);
        model
            .fields
            .iter()
            .try_for_each(|field| put(&format!("{}{step}", field.name), &field.values))
    })
}

fn read_floats(
    buffers: &mut Model,
    mut get: impl FnMut(&str, &mut Vec<f64>) -> Result<()>,
) -> Result<()> {
    get("points", &mut buffers.coordinates)?;
    for step in 0..buffers.steps {
        for field in &mut buffers.fields {
            get(&format!("{}{step}", field.name), &mut field.values)?;
            check_stamp(&field.values, step)?;
        }
    }
    Ok(())
}

pub fn write(model: &mut Model, path: &Path) -> Result<()> {
    let mut file = Writer::create(path, &Serial, &Options::new())?;
    let mut put = |name: &str, values: Array<'_>| {
        let dataset = file.create_dataset(
            file.root(),
            name,
            &NewDataset::new(values.scalar_type(), &[values.len() as u64]),
        )?;
        file.write(dataset, 0, &values)
    };
    put("connectivity", (&model.connectivity).into())?;
    write_floats(model, |name, values| put(name, values.into()))?;
    file.close()
}

pub fn read(buffers: &mut Model, path: &Path) -> Result<()> {
    let file = Reader::open(path)?;
    file.dataset("connectivity")?.read_into(&mut buffers.connectivity)?;
    read_floats(buffers, |name, out| file.dataset(name)?.read_into(out))
}

pub fn write_with_hdf5_pure(model: &mut Model, path: &Path) -> Result<()> {
    let mut file = hdf5_pure::FileBuilder::new();
    file.create_dataset("connectivity").with_i32_data(&model.connectivity);
    write_floats(model, |name, values| {
        file.create_dataset(name).with_f64_data(values);
        Ok(())
    })?;
    file.write(path).map_err(peer_error)
}

/// This crate only reads into buffers of its own.
pub fn read_with_hdf5_pure(buffers: &mut Model, path: &Path) -> Result<()> {
    let file = hdf5_pure::File::open_streaming(path).map_err(peer_error)?;
    buffers.connectivity =
        file.dataset("connectivity").and_then(|it| it.read_i32()).map_err(peer_error)?;
    read_floats(buffers, |name, out| {
        file.dataset(name)
            .and_then(|it| it.read_f64())
            .map(|values| *out = values)
            .map_err(peer_error)
    })
}

pub fn write_with_rust_hdf5(model: &mut Model, path: &Path) -> Result<()> {
    fn put<T: rust_hdf5::H5Type>(file: &rust_hdf5::H5File, name: &str, values: &[T]) -> Result<()> {
        file.new_dataset::<T>()
            .shape([values.len() as u64])
            .create(name)
            .and_then(|it| it.write_raw(values))
            .map_err(peer_error)
    }
    let file = rust_hdf5::H5File::create(path).map_err(peer_error)?;
    put(&file, "connectivity", &model.connectivity)?;
    write_floats(model, |name, values| put(&file, name, values))?;
    file.close_no_sync().map_err(peer_error)
}

pub fn read_with_rust_hdf5(buffers: &mut Model, path: &Path) -> Result<()> {
    let file = rust_hdf5::H5File::open(path).map_err(peer_error)?;
    file.dataset("connectivity")
        .and_then(|it| it.read_raw_into(&mut buffers.connectivity))
        .map_err(peer_error)?;
    read_floats(buffers, |name, out| {
        file.dataset(name).and_then(|it| it.read_raw_into(out)).map_err(peer_error)
    })
}
