//! Validation of a whole file.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use meshscribe_io::{Context, Error, Result};

use super::{Block, FieldArray, Reader};

impl Reader {
    /// Everything that is wrong with the file: HDF5 structure, truncation and checksums, then
    /// times, counts, offsets, cell types and indices. Each array reports its first fault.
    pub fn check(&self) -> Vec<Error> {
        let mut findings = self.file.check();
        let mut errors = Vec::new();
        if let Some(step) = self.times.windows(2).position(|pair| !pair[0].lt(&pair[1])) {
            let (before, time) = (self.times[step], self.times[step + 1]);
            let cause =
                format_args!("step {} has time {time}, which is not after {before}", step + 1);
            errors.push(Error::corrupt(cause).in_object("Steps/Values"));
        }
        let steps = self.times.len().max(1) as u64;
        check_field_data(&self.field_data, steps, &mut errors);
        for block in &self.blocks {
            if let Err(error) = check_block(block, &mut errors) {
                errors.push(error);
            }
            check_field_data(block.field_data(), steps, &mut errors);
        }
        findings.extend(errors.into_iter().map(|error| error.in_file(self.source().location())));
        findings
    }
}

fn check_field_data(arrays: &[FieldArray], steps: u64, errors: &mut Vec<Error>) {
    for array in arrays {
        errors.extend((0..steps).find_map(|step| array.window(step).err()));
    }
}

/// Stops at a faulty mesh, against which no array can be measured.
fn check_block(block: &Block, errors: &mut Vec<Error>) -> Result<()> {
    if let Some(steps) = &block.steps {
        let times = steps.group.dataset("Values")?.len();
        if times != steps.count {
            let cause = format_args!("NSteps is {}, but there are {times} times", steps.count);
            errors.push(Error::corrupt(cause).in_object(steps.group.path()));
        }
    }
    let (mut checked_points, mut checked_cells) = (BTreeSet::new(), BTreeSet::new());
    let mut faulty = BTreeSet::new();
    for step in 0..block.step_count().min(block.file_steps) {
        let at_step = format_args!("step {step}");
        let version = block.version(step).in_object(at_step)?;
        let new_cells = checked_cells.insert(version.cells);
        let new_points = checked_points.insert(version.points) || new_cells;
        for partition in block.split(step).in_object(at_step)? {
            if new_points {
                partition.read_mesh(new_cells).in_object(at_step)?;
            }
            for (index, array) in block.arrays().iter().enumerate() {
                if !faulty.contains(&index)
                    && let Err(error) = partition.stored(array)
                {
                    faulty.insert(index);
                    errors.push(error.in_object(at_step));
                }
            }
        }
    }
    Ok(())
}
