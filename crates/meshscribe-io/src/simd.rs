//! Picks vector instructions at run time, so that a plain release build is the tuned one.

/// Runs `kernel`, compiled for the widest vectors that help on this processor. The closure must
/// be `#[inline(always)]` and its loops simple enough for the compiler to vectorise.
#[inline(always)]
pub(crate) fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    if std::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: the processor has just been seen to support AVX2.
        return unsafe { with_avx2(kernel) };
    }
    kernel()
}
