//! Choices about reading and writing that hold for every format.

use crate::Limits;

/// How a rank puts bytes into a file. Every choice gives the same bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Whichever is safe and fastest for the ranks and the file system.
    #[default]
    Auto,
    /// Large arrays go through a memory map. Storage that has no maps is written positionally.
    Map,
    /// Positional writes (`pwrite`).
    Positional,
}

/// How a file is written, in any format.
///
/// ```
/// let options = meshscribe_io::WriteOptions::new().with_durable(true).with_compression(4);
/// assert_eq!(options.compression, Some(4));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WriteOptions {
    /// How bytes reach the file.
    pub backend: Backend,
    /// Sync before and after each commit, so that committed steps survive a power loss too.
    pub durable: bool,
    /// Store a CRC-32 per array and step, where other readers ignore it.
    pub checksums: bool,
    /// Shuffle and deflate arrays at this level, from 1 (fastest) to 9 (smallest).
    pub compression: Option<u8>,
}

impl WriteOptions {
    /// The defaults: automatic back end, no syncs, no checksums, no compression.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`backend`](Self::backend).
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Sets [`durable`](Self::durable).
    #[must_use]
    pub fn with_durable(self, durable: bool) -> Self {
        Self { durable, ..self }
    }

    /// Sets [`checksums`](Self::checksums).
    #[must_use]
    pub fn with_checksums(self, checksums: bool) -> Self {
        Self { checksums, ..self }
    }

    /// Sets [`compression`](Self::compression). Level 0 turns it off, and 9 is the highest.
    #[must_use]
    pub fn with_compression(self, level: u8) -> Self {
        Self { compression: (level > 0).then_some(level.min(9)), ..self }
    }
}

/// How a file is read, in any format.
///
/// ```
/// let options = meshscribe_io::ReadOptions::new().with_salvage(true);
/// assert!(options.salvage && !options.map);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Bounds on what the file can make the reader do.
    pub limits: Limits,
    /// Map the file instead of reading it positionally, so that arrays can be borrowed.
    ///
    /// If another program shortens a mapped file, touching the lost pages raises SIGBUS, and if it
    /// rewrites the file, borrowed arrays change. Map only files that nobody is writing.
    pub map: bool,
    /// Follow references to files outside the folder tree of the file that was opened.
    pub allow_outside: bool,
    /// Open a truncated file all the same, and offer the whole steps that remain.
    pub salvage: bool,
    /// Open one member of a decomposed set by itself, instead of the joined model.
    pub single_member: bool,
}

impl ReadOptions {
    /// The defaults: default limits, positional reads, and nothing outside the file's folder tree.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`limits`](Self::limits).
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Sets [`map`](Self::map), which see for its hazards.
    #[must_use]
    pub fn with_map(self, map: bool) -> Self {
        Self { map, ..self }
    }

    /// Sets [`allow_outside`](Self::allow_outside).
    #[must_use]
    pub fn with_allow_outside(self, allow_outside: bool) -> Self {
        Self { allow_outside, ..self }
    }

    /// Sets [`salvage`](Self::salvage).
    #[must_use]
    pub fn with_salvage(self, salvage: bool) -> Self {
        Self { salvage, ..self }
    }

    /// Sets [`single_member`](Self::single_member).
    #[must_use]
    pub fn with_single_member(self, single_member: bool) -> Self {
        Self { single_member, ..self }
    }
}
