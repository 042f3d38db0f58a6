//! Converts Exodus to VTKHDF in memory, as WebAssembly with no imports. `convert.mjs` drives it.
//!
//! One buffer carries the input in, and the output or an error's text out.

use std::cell::RefCell;

use meshscribe::{ConvertOptions, Memory, Result};

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

fn exodus_to_vtkhdf(exodus: Vec<u8>) -> Result<Vec<u8>> {
    let memory = Memory::new();
    memory.insert("in.exo", exodus);
    meshscribe::convert(
        memory.location("in.exo"),
        memory.location("out.vtkhdf"),
        &ConvertOptions::new(),
    )?;
    Ok(memory.get("out.vtkhdf").unwrap_or_default())
}

/// Gives the buffer `len` bytes, keeping those that it has, and returns its address.
#[unsafe(no_mangle)]
pub extern "C" fn buffer(len: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(len, 0);
        buffer.as_mut_ptr()
    })
}

/// Converts the buffer. Returns its new length, negated if it now holds an error's text.
#[unsafe(no_mangle)]
pub extern "C" fn convert() -> isize {
    let (sign, bytes) = match exodus_to_vtkhdf(BUFFER.take()) {
        Ok(vtkhdf) => (1, vtkhdf),
        Err(error) => (-1, error.to_string().into_bytes()),
    };
    let len = bytes.len() as isize;
    BUFFER.set(bytes);
    sign * len
}
