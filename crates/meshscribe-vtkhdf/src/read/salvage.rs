//! The whole steps of a truncated file.

use meshscribe_io::{Error, ErrorKind, Result};

use super::Reader;
use super::steps::Steps;

impl Reader {
    /// How many of `steps` can be read in full. A file grows step by step, so they are its first.
    pub(super) fn whole_steps(&self, steps: &Steps) -> Result<u64> {
        let (mut whole, mut most) = (0, steps.count);
        // The first guess is right for a file that is not truncated.
        let mut guess = most;
        while whole < most {
            match steps.times(guess, self.source()).and_then(|_| self.read_step(guess - 1)) {
                Ok(()) => whole = guess,
                Err(error) if error.kind() == ErrorKind::Truncated => most = guess - 1,
                Err(error) => return Err(error),
            }
            guess = most - (most - whole) / 2;
        }
        if whole == 0 {
            return Err(Error::truncated("the file is truncated, and no whole step remains"));
        }
        Ok(whole)
    }

    fn read_step(&self, step: u64) -> Result<()> {
        for block in &self.blocks {
            for partition in block.split(step)? {
                partition.read_mesh(true)?;
                block.arrays().iter().try_for_each(|array| partition.read(array).map(drop))?;
            }
        }
        let of_blocks = self.blocks.iter().flat_map(|block| block.field_data());
        let mut numeric =
            self.field_data.iter().chain(of_blocks).filter(|array| array.scalar_type().is_some());
        numeric.try_for_each(|array| array.values(step).map(drop))
    }
}
