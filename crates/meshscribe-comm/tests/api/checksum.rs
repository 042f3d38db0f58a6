use meshscribe_comm::{ArrayChecksum, Team, run_threads};
use proptest::{collection::vec, prelude::*};

proptest! {
    #![proptest_config(crate::seeded(64))]

    /// Pieces given to a rank that does not exist are never written, and read as zeros.
    #[test]
    fn any_division_gives_the_crc_of_the_whole(
        pieces in vec((vec(any::<u8>(), 0..40), 0..4usize), 0..12),
        ranks in 1..5usize,
    ) {
        let stored = |(bytes, rank): &(Vec<u8>, usize)| {
            if *rank < ranks { bytes.clone() } else { vec![0; bytes.len()] }
        };
        let whole: Vec<u8> = pieces.iter().flat_map(stored).collect();
        let crcs = run_threads(ranks, |world| {
            let mut checksum = ArrayChecksum::new(whole.len() as u64);
            let mut offset = whole.len();
            for (bytes, rank) in pieces.iter().rev() {
                offset -= bytes.len();
                if *rank == world.rank() {
                    checksum.update(offset as u64, bytes);
                }
            }
            ArrayChecksum::combine(Team::new(world), &[checksum])
        });
        prop_assert_eq!(crcs.unwrap(), vec![vec![crc32fast::hash(&whole)]; ranks]);
    }
}
