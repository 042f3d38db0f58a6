//! netCDF and HDF5. Besides not failing, two ways of reading the same numbers must agree.

use meshscribe::container;
use meshscribe::hdf5::{Dataset, Reader as Hdf5};
use meshscribe::netcdf::{Reader as Netcdf, Span};
use meshscribe::{Array, Source};

use super::bundle;

/// The most arrays of one input that are read.
const ARRAYS: usize = 40;

/// Reads netCDF, classic or not.
pub(crate) fn netcdf(input: &[u8]) -> bool {
    let source = bundle::open(input, "input.nc");
    browse(&source);
    let Ok(file) = Netcdf::from_source(source) else { return false };
    let _ = (file.check(), file.whole_records());
    for (id, _) in file.schema().variables().take(ARRAYS) {
        let _ = file.read_strings(id, &[]);
        let Ok(whole) = file.read_array(id, &[]) else { continue };
        let shape = file.schema().shape(id);
        let spans: Vec<_> =
            shape.iter().map(|len| Span::new(len % 2, len / 2).with_step(2)).collect();
        if let Ok(part) = file.read_array(id, &spans) {
            assert_is_every_other(&part, &whole, &shape);
        }
    }
    true
}

/// Reads HDF5.
pub(crate) fn hdf5(input: &[u8]) -> bool {
    let source = bundle::open(input, "input.h5");
    let paths = browse(&source);
    let Ok(file) = Hdf5::from_source(source) else { return false };
    let _ = file.check();
    paths
        .iter()
        .filter_map(|path| file.dataset(path).ok())
        .for_each(|dataset| read_both_ways(&dataset));
    true
}

fn read_both_ways(dataset: &Dataset) {
    let _ = (dataset.fill_value(), dataset.read::<i16>());
    let Ok(whole) = dataset.read_array() else { return };
    if whole.is_empty() || whole.len() as u64 != dataset.len() {
        return;
    }
    let shape = dataset.shape();
    let (start, count): (Vec<_>, Vec<_>) = shape.iter().map(|len| (len % 2, len / 2)).unzip();
    let mut part =
        Array::zeros(whole.scalar_type(), count.iter().product::<u64>() as usize).unwrap();
    // An index whose keys contradict its entries shows other chunks to a narrower search.
    if dataset.read_strided_into(&start, &count, &vec![2; shape.len()], part.to_mut()).is_ok()
        && dataset.chunk_shape().is_none()
    {
        assert_is_every_other(&part, &whole, shape);
    }
}

/// Along each dimension, `part` must have every second index, ending with the last but one.
fn assert_is_every_other(part: &Array, whole: &Array, shape: &[u64]) {
    if part.is_empty() || shape.iter().product::<u64>() != whole.len() as u64 {
        return;
    }
    let indices = shape.iter().fold(vec![0], |outer: Vec<u64>, &len| {
        let along = |row: u64| (0..len / 2).map(move |n| row * len + len % 2 + 2 * n);
        outer.into_iter().flat_map(along).collect()
    });
    let size = whole.scalar_type().size();
    let expected =
        indices.iter().flat_map(|&index| &whole.as_bytes()[index as usize * size..][..size]);
    assert!(part.as_bytes().iter().eq(expected), "a hyperslab differs from the whole");
}

/// Does what `info --tree` and `dump` do, and returns the first paths.
fn browse(source: &Source) -> Vec<String> {
    let mut paths = Vec::new();
    let Ok(file) = container::Reader::from_source(source.clone()) else { return paths };
    let _ = file.walk(|entry| {
        paths.extend(Some(entry.path).filter(|_| paths.len() < ARRAYS));
        Ok(())
    });
    for variable in paths.iter().filter_map(|path| file.variable(path).ok()) {
        let _ = variable.pieces().next();
    }
    paths
}
