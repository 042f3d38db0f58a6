//! The superblock: where a file's addresses start and end, and where its root group is.

use alloc::vec::Vec;

use meshscribe_io::{Result, Source};

use super::cursor::{Cursor, Widths};
use super::put::{NOWHERE, Put};

pub(crate) const SIGNATURE: [u8; 8] = *b"\x89HDF\r\n\x1a\n";

#[derive(Clone, Debug)]
pub(crate) struct Superblock {
    /// Its own offset, which is the size of the user block. All addresses count from here.
    pub(crate) base: u64,
    pub(crate) widths: Widths,
    /// The address that the file must reach.
    pub(crate) end: u64,
    pub(crate) root: u64,
    /// An object header with further settings.
    pub(crate) extension: Option<u64>,
    /// Present when the file is one of several that a special driver joins.
    pub(crate) driver_info: Option<u64>,
}

impl Superblock {
    /// Looks for the signature at 0, 512, 1024, 2048 and so on.
    pub(crate) fn locate(source: &Source) -> Result<Option<u64>> {
        let offsets = core::iter::once(0).chain((9..63).map(|power| 1u64 << power));
        for offset in offsets.take_while(|offset| offset + 8 <= source.len()) {
            let mut found = [0; 8];
            source.read_at(offset, &mut found)?;
            if found == SIGNATURE {
                return Ok(Some(offset));
            }
        }
        Ok(None)
    }

    pub(crate) fn read(source: &Source, base: u64) -> Result<Self> {
        let mut buffer = [0; 256];
        let bytes = &mut buffer[..(source.len() - base).min(256) as usize];
        source.read_at(base, bytes)?;
        let mut c = Cursor::new(bytes, Widths { address: 8, length: 8 }, "superblock");
        c.skip(SIGNATURE.len())?;
        let version = c.version(0..=3)?;
        c.skip(if version < 2 { 4 } else { 0 })?;
        let widths = Widths { address: c.u8()?.into(), length: c.u8()?.into() };
        let known = |width| matches!(width, 2 | 4 | 8 | 16 | 32);
        c.require(
            known(widths.address) && known(widths.length),
            "gives an impossible size for addresses",
        )?;
        c.widths = widths;
        c.skip([9, 13, 1, 1][usize::from(version)])?;

        // A user block may have been added or removed since the base and the end were recorded.
        let recorded_base = c.address()?;
        let extension = c.optional_address()?.filter(|_| version >= 2);
        let end = c.address()?.saturating_sub(recorded_base);
        let mut driver_info = None;
        if version < 2 {
            driver_info = c.optional_address()?;
            c.skip(widths.length)?;
        }
        let root = c.address()?;
        if version >= 2 {
            c.checksum()?;
        }
        Ok(Self { base, widths, end, root, extension, driver_info })
    }
}

/// The size of the superblock that [`encode`] makes.
pub(crate) const ENCODED_BYTES: usize = 48;

/// A version 2 superblock, which unlike version 3 is never flagged as open.
pub(crate) fn encode(root: u64, end: u64) -> Vec<u8> {
    let mut out = Vec::new();
    out.bytes(&SIGNATURE).u8(2).u8(8).u8(8).u8(0);
    out.u64(0).u64(NOWHERE).u64(end).u64(root).checksum_from(0);
    out
}
