//! Asks the processor for memory that is about to be used.

const CACHE_LINE: usize = 64;

/// Starts loading all of `value`, so that the cache misses overlap.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    for offset in (0..size_of_val(value)).step_by(CACHE_LINE) {
        let _line = std::ptr::from_ref(value).cast::<i8>().wrapping_add(offset);
        // SAFETY: every x86-64 processor has the instruction, and it reads and changes nothing.
        #[cfg(target_arch = "x86_64")]
        #[expect(unsafe_code)]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line);
        }
    }
}
