//! An exact test of where a protein has values, whatever these are.
//!
//! It is Fisher's test within the strata of samples that the reduced design cannot tell apart, with
//! each sample's odds of a value following its depth. It needs neither the anchor nor steep curves.

use super::fitter::Fitter;
use super::rows::Rows;
use super::{HyperParameters, Layout};
use crate::lanes::{vectorized, Lanes};

/// The slope of the logistic curve that is closest to the normal one.
const LOGISTIC_SLOPE: f64 = 1.7;

pub struct Presence {
    strata: Vec<Stratum>,
}

struct Stratum {
    /// The samples that the tested effect raises, and the others.
    sides: [Vec<usize>; 2],
    /// By side and number of values, the log of the summed odds of all ways to have them.
    log_ways: [Vec<f64>; 2],
}

/// Adds one sample after the other to the elementary symmetric polynomials of the odds.
fn log_ways(log_odds: impl Iterator<Item = f64>) -> Vec<f64> {
    // Neighbours' ratios stay in range where the polynomials themselves would overflow.
    let mut ratios: Vec<f64> = Vec::new();
    for odds in log_odds.map(f64::exp) {
        ratios.push(0.0);
        let mut growth = 1.0;
        for ratio in &mut ratios {
            (*ratio, growth) = ((*ratio + odds) / growth, odds / *ratio + 1.0);
        }
    }
    let logs = ratios.iter().scan(0.0, |log, ratio| {
        *log += ratio.ln();
        Some(*log)
    });
    [0.0].into_iter().chain(logs).collect()
}

impl Presence {
    /// `reduced` has one coefficient fewer than `full`.
    pub fn new(full: &Layout, reduced: &Layout, hyper: &HyperParameters) -> Self {
        let row = |sample: usize| &full.design.groups[full.design.group_of_sample[sample]].terms;
        let entry = |sample: usize, coefficient: usize| {
            let term = row(sample).iter().find(|term| term.0 == coefficient);
            term.map_or(0.0, |term| term.1)
        };
        // Within the strata all columns that vary are multiples of one another, so any will do.
        let pairs = (reduced.groups.iter()).flat_map(|group| group.samples.windows(2));
        let varying = pairs.into_iter().find_map(|pair| {
            let mut terms = row(pair[0]).iter().chain(row(pair[1]));
            terms.find(|term| entry(pair[0], term.0) != entry(pair[1], term.0))
        });
        let Some(&(tested, _)) = varying else {
            return Self { strata: Vec::new() };
        };
        let stratum = |samples: &[usize]| {
            let mean = |of: &dyn Fn(usize) -> f64| {
                samples.iter().map(|&sample| of(sample)).sum::<f64>() / samples.len() as f64
            };
            let middle = mean(&|sample| entry(sample, tested));
            let position = mean(&|sample| hyper.curves[sample].position);
            let slope = LOGISTIC_SLOPE / mean(&|sample| hyper.curves[sample].width);
            let log_odds = |&sample: &usize| {
                ((position - hyper.curves[sample].position) * slope).clamp(-30.0, 30.0)
            };
            let is_raised = |sample: &usize| entry(*sample, tested) > middle;
            let sides: [Vec<usize>; 2] = samples.iter().copied().partition(is_raised).into();
            Stratum {
                log_ways: [0, 1].map(|side| log_ways(sides[side].iter().map(log_odds))),
                sides,
            }
        };
        let strata = reduced.groups.iter().map(|group| stratum(&group.samples));
        Self {
            strata: strata
                .filter(|stratum| stratum.sides.iter().all(|side| !side.is_empty()))
                .collect(),
        }
    }

    /// The discounted two-sided mid-p-value. It is 1 unless the side that the fit puts lower lacks
    /// at least half of its values.
    pub fn test(&self, fitter: &Fitter, rows: &Rows) -> Lanes {
        let Some(first) = self.strata.first().filter(|_| rows.incomplete().any()) else {
            return Lanes::ONE;
        };
        let mut counts = vec![[Lanes::ZERO; 2]; self.strata.len()];
        let (mut totals, mut sizes) = ([Lanes::ZERO; 2], [0.0; 2]);
        vectorized!({
            for (stratum, counts) in self.strata.iter().zip(&mut counts) {
                for (side, samples) in stratum.sides.iter().enumerate() {
                    for &sample in samples {
                        counts[side] += rows.values[sample].is_finite().select(1.0, 0.0);
                    }
                    totals[side] += counts[side];
                    sizes[side] += samples.len() as f64;
                }
            }
        });
        let [raised, other] = first.sides.each_ref().map(|samples| {
            fitter.search.at.details.groups[fitter.layout.group_of_sample[samples[0]]].mean
        });
        Lanes::from_fn(|lane| {
            let higher = usize::from(raised.0[lane] < other.0[lane]);
            let n_left = totals[1 - higher].0[lane];
            if 2.0 * n_left > sizes[1 - higher] {
                return 1.0;
            }
            let counts = counts
                .iter()
                .map(|counts| counts.map(|count| count.0[lane] as usize));
            let discount = (n_left + 1.0).powf(fitter.hyper.tuning.presence_discount);
            (self.mid_p(counts, higher) * discount).min(1.0)
        })
    }

    /// Twice the chance of more values on `side` than each stratum's `counts`, plus that of as
    /// many.
    fn mid_p(&self, counts: impl Iterator<Item = [usize; 2]>, side: usize) -> f64 {
        // The law of their number, counted down from the most possible.
        let (mut chances, mut shortfall) = (vec![1.0], 0);
        let (mut law, mut product) = (Vec::new(), Vec::new());
        for (stratum, counts) in self.strata.iter().zip(counts) {
            shortfall += stratum.fill_law(side, counts[0] + counts[1], &mut law) - counts[side];
            convolve(&chances, &law, &mut product);
            std::mem::swap(&mut chances, &mut product);
        }
        2.0 * chances[..shortfall].iter().sum::<f64>() + chances[shortfall]
    }
}

impl Stratum {
    /// The chances of each number of the `n` values on one side, from the most, which is returned.
    fn fill_law(&self, side: usize, n: usize, law: &mut Vec<f64>) -> usize {
        let (here, there) = (&self.log_ways[side], &self.log_ways[1 - side]);
        let (fewest, most) = (n.saturating_sub(there.len() - 1), n.min(here.len() - 1));
        law.clear();
        law.extend((fewest..=most).rev().map(|k| here[k] + there[n - k]));
        let highest = law.iter().copied().fold(f64::MIN, f64::max);
        law.iter_mut().for_each(|log| *log = (*log - highest).exp());
        let total: f64 = law.iter().sum();
        law.iter_mut().for_each(|chance| *chance /= total);
        most
    }
}

fn convolve(a: &[f64], b: &[f64], product: &mut Vec<f64>) {
    product.clear();
    product.resize(a.len() + b.len() - 1, 0.0);
    for (offset, factor) in b.iter().enumerate() {
        for (sum, chance) in product[offset..].iter_mut().zip(a) {
            *sum += factor * chance;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_mid_p_value_is_that_of_all_patterns_with_the_strata_s_counts() {
        let log_odds = [0.3, -1.0, 0.0, 2.0, -0.4, 0.8, 0.1, -0.2, 1.1];
        let stratum = |sides: [Vec<usize>; 2]| Stratum {
            log_ways: [0, 1].map(|side| log_ways(sides[side].iter().map(|&k| log_odds[k]))),
            sides,
        };
        let strata = vec![
            stratum([vec![0, 1, 2], vec![3, 4]]),
            stratum([vec![5, 6], vec![7, 8]]),
        ];
        let (mut tail, mut total) = (0.0, 0.0);
        for pattern in 0..512u32 {
            let count = |mask: u32| (pattern & mask).count_ones();
            if count(0b1_1111) == 3 && count(0b1_1110_0000) == 2 {
                let seen = (0..9).filter(|k| pattern >> k & 1 == 1);
                let odds = seen.map(|k| log_odds[k]).sum::<f64>().exp();
                tail += odds * f64::from(count(0b110_0111).saturating_sub(3));
                total += odds;
            }
        }
        let found = Presence { strata }.mid_p([[2, 1], [2, 0]].into_iter(), 0);
        assert_close(found, tail / total, 1e-12);
    }
}
