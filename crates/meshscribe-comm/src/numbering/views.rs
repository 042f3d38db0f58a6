//! A rank's arrays as the file wants them, without copies.

use core::ops::Range;

use meshscribe_io::{Array, ArrayMut, Error, Indices, Result, ScalarType, Values};

use super::{Numbering, Span, within};

impl Numbering {
    /// The owned tuples of `values`, which has `components` values for each local entry.
    pub fn select<V: Values>(&self, values: V, components: usize) -> impl Values + use<'_, V> {
        Selected { numbering: self, values, components }
    }

    /// Local `indices`, which count from 0, as file positions that count from `base`.
    /// An index out of range is an error when the view is read.
    pub fn renumber<V: Values>(&self, indices: V, base: i64) -> impl Values + use<'_, V> {
        let held = 0..self.held() as i64;
        match self.shift() {
            Some(shift) => Renumbered::Shifted(Indices::new(indices, held, shift as i64 + base)),
            None => Renumbered::LookedUp(Indices::new(indices, held, 0), &self.runs, base),
        }
    }
}

struct Selected<'a, V> {
    numbering: &'a Numbering,
    values: V,
    components: usize,
}

impl<V: Values> Selected<'_, V> {
    /// Where the selected values of `range` lie in `values`.
    fn sources(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let width = self.components.max(1);
        let tuples = (range.start / width) as u64..range.end.div_ceil(width) as u64;
        within(&self.numbering.owned, tuples).map(move |span| {
            let (start, end) = (span.id as usize * width, span.end() as usize * width);
            let skipped = (span.at - span.id) as usize * width;
            start.max(range.start) + skipped..end.min(range.end) + skipped
        })
    }

    fn is_whole(&self) -> bool {
        self.values.len() as u64 == self.numbering.held().saturating_mul(self.components as u64)
    }
}

impl<V: Values> Values for Selected<'_, V> {
    fn scalar_type(&self) -> ScalarType {
        self.values.scalar_type()
    }

    fn len(&self) -> usize {
        (self.numbering.share.count as usize).saturating_mul(self.components)
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        if !self.is_whole() {
            let (len, held) = (self.values.len(), self.numbering.held());
            return Err(Error::invalid(format_args!(
                "{len} values were given for {held} entries of {} components",
                self.components
            )));
        }
        let mut done = 0;
        for source in self.sources(first..first + out.len()) {
            self.values.copy_to(source.start, out.slice(done..done + source.len()))?;
            done += source.len();
        }
        Ok(())
    }

    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        let source = self.sources(range.clone()).next()?;
        (self.is_whole() && source.len() == range.len()).then(|| self.values.as_array(source))?
    }
}

enum Renumbered<'a, V> {
    Shifted(Indices<V>),
    LookedUp(Indices<V>, &'a [Span], i64),
}

impl<V: Values> Values for Renumbered<'_, V> {
    fn scalar_type(&self) -> ScalarType {
        match self {
            Self::Shifted(indices) => indices.scalar_type(),
            Self::LookedUp(..) => ScalarType::I64,
        }
    }

    fn len(&self) -> usize {
        let (Self::Shifted(indices) | Self::LookedUp(indices, ..)) = self;
        indices.len()
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        match self {
            Self::Shifted(indices) => indices.fill(first, out),
            Self::LookedUp(indices, runs, base) => look_up(indices, runs, *base, first, out),
        }
    }
}

fn look_up(
    indices: &dyn Values,
    runs: &[Span],
    base: i64,
    first: usize,
    mut out: ArrayMut<'_>,
) -> Result<()> {
    const PIECE: usize = 1024;
    let mut buffer = [0i64; PIECE];
    // Neighbouring indices mostly lie in the same run.
    let mut run = runs[0];
    for start in (0..out.len()).step_by(PIECE) {
        let piece = &mut buffer[..PIECE.min(out.len() - start)];
        indices.copy_to(first + start, ArrayMut::from(&mut *piece))?;
        for index in piece.iter_mut() {
            let local = *index as u64;
            if local.wrapping_sub(run.id) >= run.len {
                run = runs[runs.partition_point(|run| run.end() <= local)];
            }
            *index = (run.at + (local - run.id)) as i64 + base;
        }
        out.slice(start..start + piece.len()).copy_from(&Array::from(&*piece))?;
    }
    Ok(())
}
