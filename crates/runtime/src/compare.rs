//! Comparing two arrays lane by lane into bits, with the widest vectors that the processor has.

/// A number whose comparisons have a vector kernel.
pub trait Lane: Copy + PartialOrd + Send + Sync {
    /// Sets bit b of `words[k]` to `left[64k + b] < right[64k + b]`, using vectors of at most `bits`.
    fn less(left: &[Self], right: &[Self], words: &mut [u64], bits: usize);
}

#[inline(always)]
fn by_words<T>(left: &[T], right: &[T], words: &mut [u64], word: impl Fn(&[T; 64], &[T; 64]) -> u64) {
    let (left, right) = (&left.as_chunks().0[..words.len()], &right.as_chunks().0[..words.len()]);
    words.iter_mut().zip(left.iter().zip(right)).for_each(|(place, (left, right))| *place = word(left, right));
}

fn portably<T: PartialOrd>(left: &[T], right: &[T], words: &mut [u64]) {
    by_words(left, right, words, |left, right| {
        // Bytes first, which every target vectorises; a product then gathers eight of them.
        let flags: [u8; 64] = std::array::from_fn(|k| u8::from(left[k] < right[k]));
        let gather = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        flags.as_chunks().0.iter().rev().fold(0, |word, bytes| word << 8 | gather(bytes))
    });
}

/// A kernel that takes `$lanes` values at a time as `$vector`, and gets their bits from `$less`.
#[cfg(target_arch = "x86_64")]
macro_rules! kernel {
    ($name:ident, $features:literal, $type:ty, $lanes:literal, $vector:ty, $less:expr) => {
        #[target_feature(enable = $features)]
        fn $name(left: &[$type], right: &[$type], words: &mut [u64]) {
            use std::arch::x86_64::*;
            // SAFETY: the two types have the same size, and any bits are a vector.
            let load = |values: &[$type; $lanes]| unsafe { std::mem::transmute::<[$type; $lanes], $vector>(*values) };
            let (left, right) = (&left.as_chunks::<64>().0[..words.len()], &right.as_chunks::<64>().0[..words.len()]);
            for (word, (left, right)) in words.iter_mut().zip(left.iter().zip(right)) {
                let mut bits = 0;
                for (k, (left, right)) in left.as_chunks().0.iter().zip(right.as_chunks().0).enumerate() {
                    bits |= u64::from($less(load(left), load(right)) as u32) << (k * $lanes);
                }
                *word = bits;
            }
        }
    };
}

macro_rules! lane {
    ($type:ty, $wide:tt: $wide_less:expr, $narrow:tt as $vector:ty: $narrow_less:expr) => {
        impl Lane for $type {
            #[inline]
            fn less(left: &[Self], right: &[Self], words: &mut [u64], bits: usize) {
                #[cfg(target_arch = "x86_64")]
                {
                    kernel!(wide, "avx512f,avx512bw", $type, $wide, __m512i, $wide_less);
                    kernel!(narrow, "avx2", $type, $narrow, $vector, $narrow_less);
                    if bits >= 512 && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw") {
                        // SAFETY: the processor has these features.
                        return unsafe { wide(left, right, words) };
                    }
                    if bits >= 256 && is_x86_feature_detected!("avx2") {
                        // SAFETY: the processor has AVX2.
                        return unsafe { narrow(left, right, words) };
                    }
                }
                let _ = bits;
                portably(left, right, words);
            }
        }
    };
}

lane!(i16, 32: _mm512_cmplt_epi16_mask, 32 as [__m256i; 2]: |a: [__m256i; 2], b: [__m256i; 2]| {
    let bytes = _mm256_packs_epi16(_mm256_cmpgt_epi16(b[0], a[0]), _mm256_cmpgt_epi16(b[1], a[1]));
    _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b1101_1000>(bytes))
});
lane!(i32, 16: _mm512_cmplt_epi32_mask, 8 as __m256i: |a, b| {
    _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(b, a)))
});
lane!(i64, 8: _mm512_cmplt_epi64_mask, 4 as __m256i: |a, b| {
    _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(b, a)))
});

#[test]
fn every_width_compares_like_scalars() {
    fn check<T: Lane>(mut draw: impl FnMut() -> T) {
        let values: Vec<T> = (0..200).map(|_| draw()).collect();
        for (bits, shift) in [64, 256, 512].into_iter().flat_map(|bits| [(bits, 0), (bits, 5)]) {
            let mut words = [7; 3];
            T::less(&values, &values[shift..], &mut words, bits);
            assert!((0..192).all(|k| (words[k / 64] >> (k % 64) & 1 == 1) == (values[k] < values[k + shift])));
        }
    }
    let mut rng = fastrand::Rng::with_seed(1);
    check(|| rng.i16(..));
    check(|| rng.i32(..));
    check(|| rng.i64(..));
}
