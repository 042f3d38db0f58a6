//! `xdmf` against the reference libraries.
