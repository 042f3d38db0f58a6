//! An object's header: a committed datatype whose `silo` attribute is a compound of named members.
//!
//! [`members!`] declares a struct together with the member that each field is stored as, so one
//! description serves for writing and for reading.

mod codecs;
mod decoder;
mod encoder;

use meshscribe_io::Result;

pub(crate) use codecs::*;
pub(crate) use decoder::{Decoder, decode_list, decode_text};
pub(crate) use encoder::{Encoder, encode_list, encode_text, storable_type};

/// The attribute that holds an object's [`ObjectKind`](crate::ObjectKind).
pub(crate) const KIND_ATTRIBUTE: &str = "silo_type";
/// The attribute that holds its members.
pub(crate) const MEMBERS_ATTRIBUTE: &str = "silo";

/// Stores a `T` as members of a header. A plain name is the usual one for each type.
pub(crate) trait Codec<T> {
    fn put(self, value: &T, out: &mut Encoder<'_>) -> Result<()>;
    fn get(self, from: &Decoder<'_>) -> Result<T>;
}

/// A struct whose fields are members of a header.
#[doc(hidden)]
pub trait Members: Sized {
    fn put_members(&self, out: &mut Encoder<'_>) -> Result<()>;
    fn get_members(from: &Decoder<'_>) -> Result<Self>;
}

/// Declares a struct whose every field is followed by `=` and its [`Codec`].
macro_rules! members {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $Name:ident $(<$lifetime:lifetime>)? {
            $($(#[$doc:meta])* $field_visibility:vis $field:ident: $Type:ty = $codec:expr,)*
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, Default)]
        #[non_exhaustive]
        $visibility struct $Name $(<$lifetime>)? {
            $($(#[$doc])* $field_visibility $field: $Type,)*
        }

        impl $(<$lifetime>)? $crate::header::Members for $Name $(<$lifetime>)? {
            fn put_members(&self, out: &mut $crate::header::Encoder<'_>) -> meshscribe_io::Result<()> {
                $($crate::header::Codec::<$Type>::put($codec, &self.$field, out)?;)*
                Ok(())
            }

            fn get_members(from: &$crate::header::Decoder<'_>) -> meshscribe_io::Result<Self> {
                Ok(Self { $($field: $crate::header::Codec::<$Type>::get($codec, from)?,)* })
            }
        }
    };
}

pub(crate) use members;
