//! The scan, compiled for each instruction set and chosen at run time.

use super::{Probe, Vectors};

/// Up to this many passages are all scored from their fine codes.
const SCORE_ALL: usize = 4_000;
/// Past that, at least this many are shortlisted from their coarse codes.
pub const SHORTLIST: usize = 1_000;
/// Estimates from -2 to 2 are sorted into this many bands.
const BANDS: usize = 4_096;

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
        let mut bands = vec![0_u16; slots.len()];
        let mut cut = 0;
        if slots.len() > SCORE_ALL {
            let mut counts = [0_u32; BANDS];
            for (band, &slot) in bands.iter_mut().zip(slots) {
                let estimate = probe.estimate(&coarse[slot as usize]);
                *band = (((estimate + 2.0) * (BANDS / 4) as f32) as u16).min(BANDS as u16 - 1);
                counts[usize::from(*band)] += 1;
            }
            // Whole bands are kept, so the order of slots decides nothing.
            let mut kept = 0;
            cut = BANDS as u16;
            while kept < SHORTLIST {
                cut -= 1;
                kept += counts[usize::from(cut)] as usize;
            }
        }
        let mut nearest = Vec::new();
        for (&slot, &band) in slots.iter().zip(&bands) {
            if band >= cut {
                nearest.push((coarse[slot as usize].passage, probe.cosine(&fine[slot as usize])));
            }
        }
        nearest
    }
}
