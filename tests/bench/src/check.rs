//! Holds an output file against the model, before its time counts.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use bytemuck::cast_slice_mut;
use meshscribe::io::Context;
use meshscribe::netcdf::Span;
use meshscribe::{Error, Result, hdf5, netcdf};

use crate::model::{Field, Model};

/// What a contender's file is, as far as checking it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// A mesh format.
    Mesh,
    /// HDF5 with a dataset for each field, step after step.
    Hdf5Rows,
    /// HDF5 with a dataset for each field and step.
    Hdf5Steps,
    /// netCDF with a record variable for each field.
    Records,
    /// The arrays as they are, each rank's starting on a page.
    Raw,
}

const PAGE: u64 = 4096;

impl Output {
    /// Compares every value of every field at every step, and the size of the mesh. `ranks` has the
    /// model of each rank.
    pub fn check(self, path: &Path, ranks: &[Model]) -> Result<()> {
        let sum = |count: fn(&Model) -> usize| ranks.iter().map(count).sum::<usize>() as u64;
        let (points, cells) = (sum(Model::points), sum(Model::cells));
        let sizes = match self {
            Self::Mesh => {
                let model = meshscribe::open(path)?;
                compare(ranks, |field, step, out| {
                    model.field(&field.name)?.read_into(step, 0, out)
                })?;
                let mesh = model.mesh(0)?;
                (mesh.points.len() as u64, mesh.cell_count() as u64)
            }
            Self::Hdf5Rows | Self::Hdf5Steps => {
                let file = hdf5::Reader::open(path)?;
                compare(ranks, |field, step, out| {
                    if self == Self::Hdf5Steps {
                        return file.dataset(&format!("{}{step}", field.name))?.read_into(out);
                    }
                    let (rows, columns) =
                        ((out.len() / field.components) as u64, field.components as u64);
                    file.dataset(&field.name)?.read_slab_into(
                        &[step as u64 * rows, 0],
                        &[rows, columns],
                        out,
                    )
                })?;
                (file.dataset("points")?.len() / 3, file.dataset("connectivity")?.len() / 8)
            }
            Self::Records => {
                let file = netcdf::Reader::open(path)?;
                let id = |name: &str| {
                    file.schema().variable_id(name).ok_or_else(|| Error::not_found(name))
                };
                compare(ranks, |field, step, out| {
                    file.read_into(id(&field.name)?, &[Span::at(step as u64)], out)
                })?;
                (
                    file.schema().shape(id("points")?)[1],
                    file.schema().shape(id("connectivity")?)[1] / 8,
                )
            }
            Self::Raw => return check_raw(&File::open(path)?, ranks),
        };
        if sizes == (points, cells) {
            Ok(())
        } else {
            Err(Error::corrupt("the mesh has the wrong size"))
        }
    }
}

fn check_raw(file: &File, ranks: &[Model]) -> Result<()> {
    let room = |bytes: usize| (bytes as u64).next_multiple_of(PAGE);
    let mut offset: u64 =
        ranks.iter().map(|model| room(24 * model.points()) + room(32 * model.cells())).sum();
    compare(ranks, |field, _, mut out| {
        for model in ranks {
            let tuples = if field.on_cells { model.cells() } else { model.points() };
            let part = out.split_off_mut(..tuples * field.components).unwrap_or_default();
            file.read_exact_at(cast_slice_mut(part), offset)?;
            offset += room(8 * part.len());
        }
        Ok(())
    })
}

/// `read` gives a field's values at a step, rank after rank.
fn compare(
    ranks: &[Model],
    mut read: impl FnMut(&Field, usize, &mut [f64]) -> Result<()>,
) -> Result<()> {
    let mut buffer = Vec::new();
    for step in 0..ranks[0].steps {
        for (index, field) in ranks[0].fields.iter().enumerate() {
            let parts = || ranks.iter().map(|model| &model.fields[index].values[..]);
            buffer.resize(buffer.len().max(parts().map(<[f64]>::len).sum()), 0.0);
            let mut found = &mut buffer[..parts().map(<[f64]>::len).sum()];
            read(field, step, found)?;
            let stamp = std::mem::replace(&mut found[0], field.values[0]);
            if stamp != step as f64
                || !parts().all(|part| {
                    found.split_off_mut(..part.len()).is_some_and(|found| found == part)
                })
            {
                return Err(Error::corrupt(format_args!("step {step} has the wrong values")))
                    .in_object(&field.name);
            }
        }
    }
    Ok(())
}
