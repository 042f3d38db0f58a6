//! A summary of a call that ranks can compare in one word.

use core::fmt;

/// How much of the first text argument is kept for error messages.
const SUBJECT_BYTES: usize = 48;

/// The name of a collective call and a CRC-32 of the arguments on which ranks must agree.
///
/// Building one allocates nothing.
///
/// ```
/// use meshscribe_comm::Signature;
///
/// let field = |components| Signature::new("point_field").text("velocity").number(components);
/// assert_eq!(field(3), field(3));
/// assert_ne!(field(3), field(2));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Signature {
    call: &'static str,
    arguments: u32,
    subject: [u8; SUBJECT_BYTES],
    subject_len: u8,
}

impl Signature {
    /// A call with no arguments yet. Use the name that the user called.
    pub const fn new(call: &'static str) -> Self {
        Self { call, arguments: 0, subject: [0; SUBJECT_BYTES], subject_len: 0 }
    }

    /// Adds a name. The first one is also shown when ranks disagree.
    pub fn text(mut self, text: &str) -> Self {
        if self.subject_len == 0 {
            let len = text.floor_char_boundary(SUBJECT_BYTES);
            self.subject[..len].copy_from_slice(&text.as_bytes()[..len]);
            self.subject_len = len as u8;
        }
        self.bytes(text.as_bytes())
    }

    /// Adds a count, an id, a code, or the bits of a float.
    pub fn number(self, number: u64) -> Self {
        self.update(&number.to_le_bytes())
    }

    /// Adds a string of bytes.
    pub fn bytes(self, bytes: &[u8]) -> Self {
        self.number(bytes.len() as u64).update(bytes)
    }

    /// Adds a value as `{:?}` prints it, which suits options and small enums.
    pub fn debug(mut self, value: &dyn fmt::Debug) -> Self {
        struct Digest<'a>(&'a mut Signature);
        impl fmt::Write for Digest<'_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                *self.0 = self.0.update(text.as_bytes());
                Ok(())
            }
        }
        let printed = fmt::write(&mut Digest(&mut self), format_args!("{value:?}"));
        self.number(printed.is_ok().into())
    }

    fn update(mut self, bytes: &[u8]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.arguments);
        hasher.update(bytes);
        self.arguments = hasher.finalize();
        self
    }

    /// The call in the high half and its arguments in the low half.
    pub(crate) fn word(&self) -> u64 {
        u64::from(crc32fast::hash(self.call.as_bytes())) << 32 | u64::from(self.arguments)
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.call)?;
        match str::from_utf8(&self.subject[..self.subject_len.into()]) {
            Ok(subject) if !subject.is_empty() => write!(f, " for {subject:?}"),
            _ => Ok(()),
        }
    }
}
