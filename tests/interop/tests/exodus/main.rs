//! `exodus` against the reference libraries.
