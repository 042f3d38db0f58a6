//! Sharing a large transfer with a second thread.

use crate::storage::is_on_disk;
use crate::{Device, Result};

/// Below this, starting a thread costs more than it saves.
const LEAST_BYTES: u64 = 2 << 20;

/// Whether `bytes` pass to or from `device` sooner in two halves at once.
pub(crate) fn pay_off(device: &dyn Device, bytes: u64) -> bool {
    bytes >= LEAST_BYTES && is_on_disk(device) && has_spare_core()
}

fn has_spare_core() -> bool {
    #[cfg(feature = "std")]
    {
        static CORES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| {
            std::thread::available_parallelism().map_or(1, usize::from)
        });
        *CORES > 1
    }
    #[cfg(not(feature = "std"))]
    false
}

/// Runs both at once, or in turn where no thread can be had. An error of `first` comes first.
pub(crate) fn join(
    mut first: impl FnMut() -> Result<()> + Send,
    mut second: impl FnMut() -> Result<()>,
) -> Result<()> {
    #[cfg(feature = "std")]
    if let Some(outcome) = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, &mut first).ok()?;
        let own = second();
        Some(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(own))
    }) {
        return outcome;
    }
    first()?;
    second()
}
