//! A quick, seeded run of every fuzz target over damaged copies of its seeds.

use std::panic::catch_unwind;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::hostile;

/// Damages `input` where it has content, since files have long runs of padding.
fn damage(input: &mut Vec<u8>, rng: &mut TestRng) {
    let mut below = |limit: usize| (rng.next_u64() % limit as u64) as usize;
    let len = input.len();
    let at = (0..20).map(|_| below(len)).find(|&at| input[at] != 0).unwrap_or(0);
    let end = len.min(at + [1, 2, 4, 8][below(4)]);
    match below(16) {
        0 => input.truncate(at + 1),
        1 => drop(input.splice(at..at, input[at..end].to_vec())),
        2..=4 => input[at..end].fill([0, 0xff, 0x7f, b'9'][below(4)]),
        5..=6 => input.copy_within(at..end, below(len - (end - at) + 1)),
        7..=10 => input[at] = input[at].wrapping_add([1, 0xff][below(2)]),
        _ => input[at] ^= 1 << below(8),
    }
}

/// `MESHSCRIBE_MUTATIONS` asks for more than the usual few per seed.
fn survives(name: &str, usual: usize) {
    let target = hostile::target(name);
    let rounds =
        std::env::var("MESHSCRIBE_MUTATIONS").map_or(usual, |rounds| rounds.parse().unwrap());
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::XorShift);
    for (number, seed) in (target.seeds)().into_iter().enumerate() {
        assert!((target.run)(&seed), "seed {number} does not open");
        for round in 0..rounds {
            let mut input = seed.clone();
            (0..=round % 3).for_each(|_| damage(&mut input, &mut rng));
            if catch_unwind(|| (target.run)(&input)).is_err() {
                let path = format!("{}/{name}-{number}-{round}", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&path, input).unwrap();
                panic!("the input is kept in {path}");
            }
        }
    }
}

macro_rules! targets {
    ($($name:ident $usual:literal),*) => {$(
        #[test]
        fn $name() {
            survives(stringify!($name), $usual);
        }
    )*};
}

targets!(netcdf 50, hdf5 50, exodus 15, vtkhdf 10, xdmf 15, silo 10, namescheme 300, round_trip 1);
