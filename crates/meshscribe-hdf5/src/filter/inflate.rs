//! Undoing deflate.

use zlib_rs::{Inflate, InflateFlush, Status};

/// Keeps zlib's state between chunks: making it anew costs more than inflating a small one.
#[derive(Default)]
pub(super) struct Inflater(Option<Inflate>);

impl Inflater {
    pub(super) fn decode(&mut self, input: &[u8], out: &mut [u8]) -> Option<usize> {
        let stream = self.0.get_or_insert_with(|| Inflate::new(true, 15));
        stream.reset(true);
        // One call handles at most 4 GiB.
        loop {
            let before = (stream.total_in(), stream.total_out());
            let (input, out) = (&input[before.0 as usize..], &mut out[before.1 as usize..]);
            match stream.decompress(input, out, InflateFlush::Finish).ok()? {
                Status::StreamEnd => return Some(stream.total_out() as usize),
                _ if before == (stream.total_in(), stream.total_out()) => return None,
                _ => {}
            }
        }
    }
}
