//! Serialised dataspace selections.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::Cursor;
use crate::{Dataspace, fault};

/// `count` blocks of `block` indices, `stride` apart. Either of the first two may be [`Dataspace::UNLIMITED`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pattern {
    pub(crate) start: u64,
    pub(crate) stride: u64,
    pub(crate) count: u64,
    pub(crate) block: u64,
}

impl Pattern {
    pub(crate) fn range(start: u64, len: u64) -> Self {
        Self { start, stride: 1, count: 1, block: len }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Selection {
    All,
    /// The union of hyperslabs that do not overlap, each with a pattern for every dimension.
    Hyperslabs(Vec<Vec<Pattern>>),
}

impl Selection {
    pub(crate) fn decode(c: &mut Cursor) -> Result<Self> {
        match (c.u32()?, c.u32()?) {
            (0, 1) => c.skip(8).map(|()| Self::Hyperslabs(Vec::new())),
            (3, 1) => c.skip(8).map(|()| Self::All),
            (2, 1) => c.skip(8).and_then(|()| Self::decode_hyperslabs(c, 0, 4)),
            (2, 2) => c.take(5).and_then(|head| Self::decode_hyperslabs(c, head[0], 8)),
            (2, 3) => {
                c.take(2).and_then(|head| Self::decode_hyperslabs(c, head[0], head[1].into()))
            }
            (kind, version) => {
                Err(fault::unsupported(format_args!("version {version} of selection kind {kind}")))
            }
        }
    }

    fn decode_hyperslabs(c: &mut Cursor, flags: u8, width: usize) -> Result<Self> {
        let rank = c.u32()? as usize;
        c.require(
            (1..=Dataspace::MAX_RANK).contains(&rank) && width > 0,
            "has a selection of impossible size",
        )?;
        if flags & 1 != 0 {
            let mut number =
                || c.optional_uint(width).map(|number| number.unwrap_or(Dataspace::UNLIMITED));
            let mut pattern = || {
                Ok(Pattern {
                    start: number()?,
                    stride: number()?,
                    count: number()?,
                    block: number()?,
                })
            };
            return Ok(Self::Hyperslabs(alloc::vec![
                (0..rank).map(|_| pattern()).collect::<Result<_>>()?
            ]));
        }
        let count = c.uint(width)?;
        let mut boxes = Vec::new();
        for _ in 0..count {
            let corners = (0..2 * rank).map(|_| c.uint(width)).collect::<Result<Vec<_>>>()?;
            let (first, last) = corners.split_at(rank);
            let sound =
                first.iter().zip(last).all(|(first, last)| first <= last && *last < u64::MAX - 1);
            c.require(sound, "has a block that ends before it starts")?;
            boxes.push(
                first
                    .iter()
                    .zip(last)
                    .map(|(first, last)| Pattern::range(*first, last - first + 1))
                    .collect(),
            );
        }
        Ok(Self::Hyperslabs(boxes))
    }
}
