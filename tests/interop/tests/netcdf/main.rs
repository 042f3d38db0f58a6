//! `netcdf` against the reference libraries.
