//! A fuzz target: any bytes give a verdict, never a panic, a hang or a large allocation.
//!
//! ```text
//! cargo run --example parse_bytes < heat.vtkhdf
//! ```
//!
//! Under cargo-fuzz it is `fuzz_target!(|bytes: &[u8]| drop(parse(bytes)))`.

use std::io::Read;

use meshscribe::{Error, Limits, Location, ReadOptions, Result};

/// Reads all that the bytes hold, and returns what is wrong with them.
fn parse(bytes: &[u8]) -> Result<Vec<Error>> {
    let limits = Limits::new().with_max_allocation(64 << 20).with_max_objects(100_000);
    meshscribe::check(
        Location::from_bytes("input", bytes.to_vec()),
        &ReadOptions::new().with_limits(limits),
    )
}

fn main() -> Result<()> {
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    let findings = parse(&bytes)?;
    findings.iter().for_each(|finding| println!("{finding}"));
    println!("{} faults in {} bytes", findings.len(), bytes.len());
    Ok(())
}
