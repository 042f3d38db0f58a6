//! Ranks for meshscribe: communicators, agreement on errors and files that ranks share.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;
