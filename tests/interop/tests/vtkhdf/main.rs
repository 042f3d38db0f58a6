//! `vtkhdf` against the reference libraries.
