//! The targets, which are shared with the quick mutation tests of the `meshscribe` crate.

#[path = "../../crates/meshscribe/tests/api/hostile/mod.rs"]
mod hostile;

use std::fs;
use std::path::Path;

/// Gives `input` to the target called `name`.
pub fn run(name: &str, input: &[u8]) {
    (hostile::target(name).run)(input);
}

/// Puts a target's seeds where `cargo fuzz` looks for its corpus.
pub fn write_seeds(name: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name);
    fs::create_dir_all(&folder).expect("the corpus folder can be made");
    for (number, seed) in (hostile::target(name).seeds)().iter().enumerate() {
        fs::write(folder.join(format!("seed-{number}")), seed).expect("the seed can be written");
    }
}
