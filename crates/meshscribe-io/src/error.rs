//! The one error type of every meshscribe crate.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display};

use crate::Parser;

/// The result of a meshscribe call.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a call.
    Io,
    /// A file, or an object in it, does not exist.
    NotFound,
    /// The disk is full, or a quota or file-size limit was reached.
    StorageFull,
    /// The file is not in the expected format.
    UnknownFormat,
    /// The file ends before its data does.
    Truncated,
    /// The file contradicts itself or its format.
    Corrupt,
    /// The file or request is valid, but uses something that is not implemented or cannot be held.
    Unsupported,
    /// One of the [`Limits`](crate::Limits) was passed.
    LimitExceeded,
    /// A file refers to another outside its own folder tree.
    OutsideFolder,
    /// A number does not fit the type that it is converted to.
    OutOfRange,
    /// The caller's arguments, or the order of its calls, are wrong.
    InvalidInput,
    /// Ranks disagree, or one of them has gone.
    Communication,
}

impl ErrorKind {
    const ALL: [Self; 12] = [
        Self::Io,
        Self::NotFound,
        Self::StorageFull,
        Self::UnknownFormat,
        Self::Truncated,
        Self::Corrupt,
        Self::Unsupported,
        Self::LimitExceeded,
        Self::OutsideFolder,
        Self::OutOfRange,
        Self::InvalidInput,
        Self::Communication,
    ];
}

/// A failure, with the file and object that it concerns. It prints as `file: object: cause`.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    file: Option<String>,
    object: Option<String>,
    cause: String,
    rank: Option<usize>,
}

macro_rules! constructors {
    ($($name:ident => $kind:ident),*) => {$(
        #[doc(hidden)]
        #[cold]
        pub fn $name(cause: impl Display) -> Self {
            Self::new(ErrorKind::$kind, cause)
        }
    )*};
}

impl Error {
    /// An error that names no file or object yet.
    #[cold]
    pub fn new(kind: ErrorKind, cause: impl Display) -> Self {
        let cause = cause.to_string();
        Self(Box::new(Details { kind, file: None, object: None, cause, rank: None }))
    }

    constructors!(
        corrupt => Corrupt,
        invalid => InvalidInput,
        not_found => NotFound,
        truncated => Truncated,
        unknown_format => UnknownFormat,
        unsupported => Unsupported
    );

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file concerned.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The object concerned, such as a block or dataset.
    pub fn object(&self) -> Option<&str> {
        self.0.object.as_deref()
    }

    /// What was wrong and, where there is one, the remedy.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The rank that failed, where there are several.
    pub fn rank(&self) -> Option<usize> {
        self.0.rank
    }

    /// Names the file, unless a deeper layer already has.
    #[must_use]
    pub fn in_file(mut self, file: impl Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Names the object, in front of any that a deeper layer named.
    #[must_use]
    pub fn in_object(mut self, object: impl Display) -> Self {
        let outer = object.to_string();
        self.0.object = Some(match self.0.object.take() {
            Some(inner) if inner != outer => format!("{outer}: {inner}"),
            _ => outer,
        });
        self
    }

    /// Names the rank that failed, unless one is named already.
    #[must_use]
    #[doc(hidden)]
    pub fn on_rank(mut self, rank: usize) -> Self {
        self.0.rank.get_or_insert(rank);
        self
    }

    /// Changes the kind: an index out of range is the caller's mistake in a writer, but the
    /// file's in a reader.
    #[must_use]
    #[doc(hidden)]
    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Encodes the error for another rank of the same program.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = alloc::vec![self.0.kind as u8];
        bytes.extend(self.0.rank.map_or(u64::MAX, |rank| rank as u64).to_le_bytes());
        for text in [self.file(), self.object(), Some(self.cause())] {
            let text = text.unwrap_or_default();
            bytes.extend((text.len() as u64).to_le_bytes());
            bytes.extend(text.as_bytes());
        }
        bytes
    }

    /// Decodes what [`to_bytes`](Self::to_bytes) made.
    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::decode(&mut Parser::little(bytes)).unwrap_or_else(|| {
            Self::new(ErrorKind::Communication, "another rank failed, and its error was garbled")
        })
    }

    fn decode(parser: &mut Parser<'_>) -> Option<Self> {
        let kind = *ErrorKind::ALL.get(usize::from(parser.u8().ok()?))?;
        let rank = parser.u64().ok()?;
        let rank = (rank != u64::MAX).then_some(rank as usize);
        let mut text = || {
            let len = parser.u64().ok()?;
            Some(String::from_utf8_lossy(parser.take(len).ok()?).into_owned())
        };
        let file = Some(text()?).filter(|file| !file.is_empty());
        let object = Some(text()?).filter(|object| !object.is_empty());
        Some(Self(Box::new(Details { kind, file, object, cause: text()?, rank })))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for place in [self.file(), self.object()].into_iter().flatten() {
            write!(f, "{place}: ")?;
        }
        f.write_str(self.cause())?;
        self.rank().map_or(Ok(()), |rank| write!(f, " (on rank {rank})"))
    }
}

// `main` and `unwrap` print with Debug, so it too is a sentence.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} [{:?}]", self.kind())
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind as Os;
        let kind = match error.kind() {
            Os::NotFound => ErrorKind::NotFound,
            Os::StorageFull | Os::QuotaExceeded | Os::FileTooLarge => ErrorKind::StorageFull,
            Os::UnexpectedEof => ErrorKind::Truncated,
            _ => ErrorKind::Io,
        };
        Self::new(kind, error)
    }
}

/// Adds a file or object to the error of a [`Result`]. Nothing is formatted on success, so
/// `format_args!` is free there.
pub trait Context: Sized {
    /// See [`Error::in_file`].
    #[must_use]
    fn in_file(self, file: impl Display) -> Self;

    /// See [`Error::in_object`].
    #[must_use]
    fn in_object(self, object: impl Display) -> Self;
}

impl<T> Context for Result<T> {
    #[inline]
    fn in_file(self, file: impl Display) -> Self {
        self.map_err(|error| error.in_file(file))
    }

    #[inline]
    fn in_object(self, object: impl Display) -> Self {
        self.map_err(|error| error.in_object(object))
    }
}
