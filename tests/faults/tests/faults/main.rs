//! What survives kills, power losses, failing calls and network file systems.

mod shared_file;
