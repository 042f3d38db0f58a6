//! One spelling for the objects that errors name.

use meshscribe_io::{Error, Result};

/// Names an object as, for instance, `variable "coordx"`.
pub(crate) trait About {
    fn about(self, kind: &str, name: &str) -> Self;
}

impl About for Error {
    #[cold]
    fn about(self, kind: &str, name: &str) -> Self {
        self.in_object(format_args!("{kind} {name:?}"))
    }
}

impl<T> About for Result<T> {
    #[inline]
    fn about(self, kind: &str, name: &str) -> Self {
        self.map_err(|error| error.about(kind, name))
    }
}
