//! Bytes at offsets for meshscribe: sources, sinks, byte order and limits.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;
