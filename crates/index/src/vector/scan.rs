//! The scan, compiled for each instruction set and chosen at run time.

use super::{Probe, Vectors};

/// Up to this many passages are all scored from their fine codes.
const SCORE_ALL: usize = 10_000;
/// Past that, this many are shortlisted from their coarse codes.
const SHORTLIST: usize = 1_000;

impl Vectors {
    /// The passage id and cosine of the nearest of `slots`: all of them, if they are few.
    pub(crate) fn nearest(&self, probe: &Probe, slots: &[u32]) -> Vec<(u32, f32)> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
            #[expect(unsafe_code, reason = "calls code for a newer CPU than the build assumes")]
            // SAFETY: both features were detected just above.
            return unsafe { self.scan_avx2(probe, slots) };
        }
        self.scan(probe, slots)
    }

    pub(crate) fn cosine(&self, probe: &Probe, passage: u32) -> Option<f32> {
        Some(probe.cosine(&self.fine()[self.slot(passage)? as usize]))
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,popcnt")]
    fn scan_avx2(&self, probe: &Probe, slots: &[u32]) -> Vec<(u32, f32)> {
        self.scan(probe, slots)
    }

    /// Plain loops, because a closure would not inherit the caller's instruction set.
    #[inline(always)]
    fn scan(&self, probe: &Probe, slots: &[u32]) -> Vec<(u32, f32)> {
        let (coarse, fine) = (self.coarse(), self.fine());
        let mut estimates = vec![0.0; slots.len()];
        let mut cut = f32::MIN;
        if slots.len() > SCORE_ALL {
            for (estimate, &slot) in estimates.iter_mut().zip(slots) {
                *estimate = probe.estimate(&coarse[slot as usize]);
            }
            // Everything that ties with the last is kept, so the order of slots decides nothing.
            cut = crate::fuse::nth_largest(estimates.clone(), SHORTLIST);
        }
        let mut nearest = Vec::new();
        for (&slot, &estimate) in slots.iter().zip(&estimates) {
            if estimate >= cut {
                nearest.push((coarse[slot as usize].passage, probe.cosine(&fine[slot as usize])));
            }
        }
        nearest
    }
}
