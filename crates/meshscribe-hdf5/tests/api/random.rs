//! Seeded choices.

use meshscribe_hdf5::{Charset, Datatype, Padding};
use meshscribe_io::{Endian, ScalarType};

/// SplitMix64, which gives all ranks and machines the same numbers.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, end: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |x: u64, shift: u32, by: u64| (x ^ x >> shift).wrapping_mul(by);
        mix(mix(mix(self.0, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1) % end
    }

    pub(crate) fn one_in(&mut self, n: u64) -> bool {
        self.below(n) == 0
    }

    pub(crate) fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len() as u64) as usize].clone()
    }

    /// Never a NaN, whatever float they are read as.
    pub(crate) fn bytes(&mut self, len: u64) -> Vec<u8> {
        let start = self.below(100);
        (0..len).map(|i| (1 + (start + i * i / 7) % 100) as u8).collect()
    }

    pub(crate) fn text(&mut self) -> String {
        let times = self.pick(&[0, 1, 3, 20, 1500]);
        self.pick(&["a", "ü", "x y"]).repeat(times)
    }

    pub(crate) fn datatype(&mut self) -> Datatype {
        let tag = Datatype::enumeration(ScalarType::U8, [("off", 0), ("on", 1)]);
        let members = [
            ("id", Datatype::of::<i32>()),
            ("at", Datatype::array(Datatype::of::<f32>(), &[2])),
            ("tag", tag),
        ];
        self.pick(&[
            Datatype::of::<u8>(),
            Datatype::of::<i64>(),
            Datatype::of::<f64>(),
            Datatype::number(ScalarType::I16, Endian::Big),
            Datatype::number(ScalarType::F32, Endian::Big),
            Datatype::fixed_string(3, Padding::NulPadded, Charset::Ascii),
            Datatype::compound(members),
        ])
    }
}
