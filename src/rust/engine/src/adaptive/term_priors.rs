//! The priors of the random terms' variances, learnt across proteins.
//!
//! The data show a term's variance only together with the noise of its levels' means. So the prior is
//! one of that sum, where it is conjugate, and in a balanced design it moderates as limma does on
//! the levels' means. Its scale is the protein's own noise plus what is usual for the term.

use crate::lanes::{vectorized, Lanes, Mask};
use crate::variance_prior::{self, Variances};

/// A row whose levels are measured this much worse than its number of values suggests has little but
/// the anchor to go by.
const LEAST_PRECISION: f64 = 0.25;
const SMALLEST_USABLE_DF: f64 = 0.3;
const SCORING_STEPS: usize = 4;

/// A term's usual variance is a constant plus a multiple of the protein's residual variance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TermPrior {
    pub constant: f64,
    pub ratio: f64,
    pub df: f64,
}

/// What eight proteins show of one term.
#[derive(Debug, Clone, Copy)]
pub struct TermEvidence {
    /// The variance of the levels' means, its degrees of freedom, and the part that is noise.
    pub mean_square: Lanes,
    pub df: Lanes,
    pub noise: Lanes,
    pub residual: Lanes,
    /// See `LEAST_PRECISION`.
    pub precision: Lanes,
}

impl TermPrior {
    pub const FIRST: Self = Self {
        constant: 0.0,
        ratio: 1.0,
        df: 1.0,
    };

    #[inline(always)]
    pub fn scale(self, residual: Lanes) -> Lanes {
        residual * self.ratio + self.constant
    }

    /// Moves towards the maximum of the mean squares' F likelihood.
    pub fn update(&mut self, evidence: &[(TermEvidence, Mask)]) {
        for _ in 0..SCORING_STEPS {
            let relative: Vec<Variances> = (evidence.iter())
                .map(|&(own, counted)| {
                    let s2 = own.mean_square / (self.scale(own.residual) + own.noise);
                    let usable = counted
                        & own.df.above(SMALLEST_USABLE_DF)
                        & own.precision.above(LEAST_PRECISION)
                        & s2.above(1e-12)
                        & s2.is_finite();
                    Variances {
                        s2,
                        df: own.df,
                        usable,
                    }
                })
                .collect();
            self.df = variance_prior::estimate_modestly(&relative, self.df).df;
            self.step_scale(evidence, &relative);
        }
    }

    /// One scoring step in the constant and the ratio, of which neither is negative.
    fn step_scale(&mut self, evidence: &[(TermEvidence, Mask)], relative: &[Variances]) {
        let mut sums = [Lanes::ZERO; 5];
        vectorized!({
            for ((own, _), &Variances { s2, df, usable }) in evidence.iter().zip(relative) {
                let scale = self.scale(own.residual);
                let expected = scale + own.noise;
                let weight = df / ((df + self.df + 2.0) * expected.square());
                let slope = df * (s2 - 1.0) / ((df * s2 + self.df) * expected);
                let (pull, x) = (slope + weight * scale, own.residual);
                usable.add_to(
                    &mut sums,
                    [weight, weight * x, weight * x * x, pull, pull * x],
                );
            }
        });
        let [a, b, c, first, second] = sums.map(Lanes::sum);
        let determinant = a * c - b * b;
        let candidates = [
            [(first / a).max(0.0), 0.0],
            [0.0, (second / c).max(0.0)],
            [first * c - second * b, second * a - first * b].map(|part| part / determinant),
        ];
        let allowed = &candidates[..if determinant > 1e-6 * a * c { 3 } else { 2 }];
        let gain = |[constant, ratio]: &[f64; 2]| constant * first + ratio * second;
        let best = (allowed.iter())
            .filter(|both| a > 0.0 && both.iter().all(|&part| part >= 0.0))
            .max_by(|one, other| gain(one).total_cmp(&gain(other)));
        if let Some(&best) = best {
            [self.constant, self.ratio] = best;
        }
    }
}
