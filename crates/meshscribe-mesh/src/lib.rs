//! The mesh vocabulary of meshscribe: cell shapes, node order, meshes and fields.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;
