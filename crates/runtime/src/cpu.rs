//! Instructions beyond the target's baseline, chosen at run time.
//!
//! A *kernel* is a loop over a tile or more, wrapped in `kernel!`. It is compiled twice, once with
//! AVX2 and the bit-manipulation instructions, and picks its version each time it is entered. So it
//! can be called from anywhere, and nothing above it needs a mark:
//!
//! ```text
//! fn count(&self) -> usize {
//!     kernel!(self.words.iter().map(|word| word.count_ones() as usize).sum())
//! }
//! ```
//!
//! Below it, the instructions reach what is inlined. `#[inline]` is enough for an accessor or a short
//! closure; only a long step that a kernel takes once per column needs `#[inline(always)]`. Write hot
//! loops with `for`, as a long closure can stay behind in `for_each`. The loops of `Call::tabulate`
//! and `Bits::from_words` are kernels already. In a profile, a hot function that is not named
//! `with_avx2` has been left out; `-C symbol-mangling-version=v0` tells the kernels apart.
//!
//! `multiversion` does the same for free functions but not for methods, and `pulp` has the same
//! need for inlining as this.

/// Evaluates an expression with the best instructions of this processor. `?` and `return` leave
/// only the expression.
#[macro_export]
macro_rules! kernel {
    ($body:expr) => {
        $crate::cpu::accelerated(
            #[inline(always)]
            || $body,
        )
    };
}

/// What `kernel!` calls.
#[inline(always)]
pub fn accelerated<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has these features.
        if has_avx2() { unsafe { with_avx2(work) } } else { portable(work) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    work()
}

#[inline(never)]
fn portable<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Like `kernel!`, with the widest vectors that the processor has, up to `$bits`.
#[macro_export]
macro_rules! wide_kernel {
    ($bits:expr, $body:expr) => {
        $crate::cpu::widest(
            $bits,
            #[inline(always)]
            || $body,
        )
    };
}

/// What `wide_kernel!` calls.
#[inline]
pub fn widest<T>(bits: usize, work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if bits >= 512 && has_avx512() {
        #[target_feature(enable = "avx512bw,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has these features.
        return unsafe { with_avx512(work) };
    }
    if bits >= 256 { accelerated(work) } else { portable(work) }
}

#[cfg(target_arch = "x86_64")]
#[inline]
pub fn has_avx2() -> bool {
    use std::arch::is_x86_feature_detected as has;
    has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")
}

/// Whether a `wide_kernel!` can have 32 vectors of 512 bits.
#[inline]
pub fn has_avx512() -> bool {
    #[cfg(target_arch = "x86_64")]
    return has_avx2() && std::arch::is_x86_feature_detected!("avx512bw");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Asks for the cache line of `values[index]`. The index may be out of range.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    prefetch_address(values.as_ptr().wrapping_add(index));
}

#[inline(always)]
pub fn prefetch_address<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint and never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch is a hint and never faults.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Spreads the low bits of `bits` over the set positions of `mask`.
#[inline(always)]
pub fn deposit(bits: u32, mask: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("bmi2") {
        // SAFETY: the processor has BMI2.
        return unsafe { std::arch::x86_64::_pdep_u32(bits, mask) };
    }
    deposit_portably(bits, mask)
}

fn deposit_portably(mut bits: u32, mut mask: u32) -> u32 {
    let mut spread = 0;
    while mask != 0 {
        spread |= (mask & mask.wrapping_neg()) * (bits & 1);
        (bits, mask) = (bits >> 1, mask & (mask - 1));
    }
    spread
}

/// The word whose bit k says whether byte k is the `wanted` one.
#[inline]
pub fn equal_bytes(bytes: &[u8; 64], wanted: u8) -> u64 {
    #[cfg(target_arch = "x86_64")]
    return bytes.as_chunks::<16>().0.iter().rev().fold(0, |word, &sixteen| {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8, _mm_set1_epi8};
        // SAFETY: every x86-64 processor has SSE2.
        let bits = unsafe { _mm_movemask_epi8(_mm_cmpeq_epi8(bytemuck::cast(sixteen), _mm_set1_epi8(wanted as i8))) };
        word << 16 | bits as u64
    });
    #[cfg(not(target_arch = "x86_64"))]
    equal_bytes_portably(bytes, wanted)
}

/// Eight at a time: marks the bytes that match, then gathers the marks into one byte.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline]
fn equal_bytes_portably(bytes: &[u8; 64], wanted: u8) -> u64 {
    const LOW: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    bytes.as_chunks::<8>().0.iter().rev().fold(0, |word, &eight| {
        let difference = u64::from_le_bytes(eight) ^ u64::from_ne_bytes([wanted; 8]);
        let matches = !((difference & LOW).wrapping_add(LOW) | difference | LOW);
        word << 8 | (matches >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

/// A number that no other living thread shares, and that is not zero.
#[inline(always)]
pub fn thread_token() -> usize {
    #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
    {
        // A thread-local in a shared library costs a call, which shows when filling a matrix.
        let block: usize;
        // SAFETY: the x86-64 ELF ABI keeps the address of the thread's control block at fs:0.
        unsafe { std::arch::asm!("mov {}, fs:0", out(reg) block, options(nostack, readonly, preserves_flags)) };
        block
    }
    #[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
    {
        thread_local!(static ANCHOR: u8 = const { 0 });
        ANCHOR.with(|anchor| std::ptr::from_ref(anchor).addr())
    }
}

#[test]
fn both_comparisons_find_the_equal_bytes() {
    let bytes = std::array::from_fn(|k| [0, 1, 128, 255, 127][k * k % 7 % 5]);
    for wanted in [0, 1, 2, 127, 128, 255] {
        let expected = (0..64).map(|k| u64::from(bytes[k] == wanted) << k).sum();
        assert_eq!([equal_bytes(&bytes, wanted), equal_bytes_portably(&bytes, wanted)], [expected; 2]);
    }
}

#[test]
fn both_deposits_spread_bits_over_the_mask() {
    for deposit in [deposit, deposit_portably] {
        assert_eq!(deposit(0b101, 0b1101_0000), 0b1001_0000);
        assert_eq!(deposit(u32::MAX, 0x8000_0001), 0x8000_0001);
        assert_eq!(deposit(7, 0), 0);
    }
}
