//! The probit model `P(missing) = Φ(peptide effect + group effect * group + depth effect * depth)`.

use std::hint::black_box;

use crate::lanes::{vectorized, Lanes};
use crate::peptides::block::Block;
use crate::peptides::lane_totals;
use crate::special::{LogSum, NormalCdf};

const MAX_ITERATIONS: usize = 100;
/// Added to curvatures, so that an effect of which the data say nothing stays where it is.
const RIDGE: f64 = 1e-9;
/// Where a lane past the last sample adds exactly nothing.
const PADDING_Z: f64 = 40.0;

#[derive(Debug, Clone, Default)]
pub struct Effects {
    peptides: Vec<f64>,
    pub group: f64,
    depth: f64,
}

impl Effects {
    pub fn zero(n_peptides: usize) -> Self {
        Self {
            peptides: vec![0.0; n_peptides],
            ..Self::default()
        }
    }

    fn moved(&self, step: &Self, length: f64) -> Self {
        let peptides = self.peptides.iter().zip(&step.peptides);
        Self {
            peptides: peptides.map(|(at, step)| at + length * step).collect(),
            group: self.group + length * step.group,
            depth: self.depth + length * step.depth,
        }
    }
}

/// The fits without and with a group effect.
#[derive(Debug, Clone)]
pub struct Comparison {
    pub null: Effects,
    pub null_log_likelihood: f64,
    pub full: Effects,
    pub likelihood_ratio: f64,
}

/// Lanes past the last sample hold zero.
pub struct AbsenceModel {
    group: Vec<Lanes>,
    depth: Vec<Lanes>,
    /// Peptides that are sometimes missing and sometimes not; the others are fitted exactly.
    informative: Vec<usize>,
    /// A row for each of those, with 1 for a missing value and -1 for an observed one.
    signs: Vec<Lanes>,
}

impl AbsenceModel {
    pub fn new(values: &Block, indicator: &Block, depth: &Block) -> Self {
        let zero_padded = |block: &Block| {
            let lanes = block.row(0).iter();
            lanes.map(|&x| x.is_finite().select(x, 0.0)).collect()
        };
        let mut model = Self {
            group: zero_padded(indicator),
            depth: zero_padded(depth),
            informative: Vec::with_capacity(values.n_rows()),
            signs: vec![Lanes::ZERO; values.n_rows() * values.width()],
        };
        vectorized!({
            for peptide in 0..values.n_rows() {
                let signs = &mut model.signs[model.informative.len() * values.width()..];
                let cells = values.row(peptide).iter().zip(indicator.row(0));
                let mut balance = Lanes::ZERO;
                for (sign, (y, group)) in signs.iter_mut().zip(cells) {
                    *sign = group
                        .is_finite()
                        .select(y.is_finite().select(-1.0, 1.0), 0.0);
                    balance += *sign;
                }
                if lane_totals([balance])[0].abs() < values.n_columns() as f64 {
                    model.informative.push(peptide);
                }
            }
        });
        model
            .signs
            .truncate(model.informative.len() * values.width());
        model
    }

    /// Fits both models until twice the log likelihood is within about `tolerance` of its top.
    ///
    /// `start` has no group effect. `None` if no peptide is informative.
    pub fn compare(&self, start: &Effects, tolerance: f64) -> Option<Comparison> {
        if self.informative.is_empty() {
            return None;
        }
        let (null, null_top) = self.climb(self.evaluate(start.clone()), false, tolerance);
        let null_effects = null.effects.clone();
        let (full, full_top) = self.climb(null, true, tolerance);
        Some(Comparison {
            null: null_effects,
            null_log_likelihood: null_top,
            full: full.effects,
            likelihood_ratio: (2.0 * (full_top - null_top)).max(0.0),
        })
    }

    /// The infinite group effect, if in each peptide one group is complete or the other is empty.
    pub fn separation(&self) -> Option<f64> {
        let never = |row: &[Lanes], group: f64, sign: f64| {
            let groups = self.group.iter().flat_map(|lanes| lanes.0);
            let signs = row.iter().flat_map(|lanes| lanes.0);
            groups.zip(signs).all(|cell| cell != (group, sign))
        };
        let favours = |absent: f64| {
            let mut rows = self.signs.chunks_exact(self.group.len());
            rows.all(|row| never(row, absent, -1.0) || never(row, 1.0 - absent, 1.0))
        };
        let signs = [(1.0, f64::INFINITY), (0.0, f64::NEG_INFINITY)];
        (signs.into_iter()).find_map(|(absent, effect)| favours(absent).then_some(effect))
    }

    /// Newton's method with halved steps. Also returns the log likelihood expected at the top.
    fn climb(&self, mut point: Point, with_group: bool, tolerance: f64) -> (Point, f64) {
        for _ in 0..MAX_ITERATIONS {
            let (step, twice_gain) = point.newton_step(with_group);
            if twice_gain < tolerance {
                let top = (point.log_likelihood + twice_gain / 2.0).min(0.0);
                return (point, top);
            }
            let higher = (0..40)
                .map(|halvings| self.evaluate(point.effects.moved(&step, 0.5f64.powi(halvings))))
                .find(|next| next.log_likelihood > point.log_likelihood);
            match higher {
                Some(next) => point = next,
                None => break,
            }
        }
        let top = point.log_likelihood;
        (point, top)
    }

    fn evaluate(&self, effects: Effects) -> Point {
        let width = self.group.len();
        // The passes are kept apart because the compiler only vectorises simple loops well.
        let mut slopes = self.signs.clone();
        let mut curvatures = vec![Lanes::ZERO; slopes.len()];
        vectorized!({
            for (row, &peptide) in slopes.chunks_exact_mut(width).zip(&self.informative) {
                let level = effects.peptides[peptide];
                for (z, (&group, &depth)) in row.iter_mut().zip(self.group.iter().zip(&self.depth))
                {
                    let (sign, predictor) = (*z, group * effects.group + depth * effects.depth);
                    *z = sign * (predictor + level) + (Lanes::ONE - sign.square()) * PADDING_Z;
                }
            }
        });
        let log_likelihood = differentiate(&mut slopes, &mut curvatures);
        let mut peptides = Vec::with_capacity(self.informative.len());
        let mut common = [Lanes::ZERO; 4];
        vectorized!({
            for (position, &row) in self.informative.iter().enumerate() {
                let mut own = [Lanes::ZERO; 4];
                for (chunk, (&group, &depth)) in self.group.iter().zip(&self.depth).enumerate() {
                    let cell = position * width + chunk;
                    let (slope, curvature) = (slopes[cell] * self.signs[cell], curvatures[cell]);
                    let with_depth = curvature * depth;
                    own[0] += slope;
                    own[1] += curvature;
                    own[2] += curvature * group;
                    own[3] += with_depth;
                    common[0] += slope * group;
                    common[1] += slope * depth;
                    common[2] += with_depth * group;
                    common[3] += with_depth * depth;
                }
                let [slope, curvature, with_group, with_depth] = lane_totals(own);
                peptides.push(PeptideTerms {
                    row,
                    slope,
                    curvature: curvature + RIDGE,
                    with_group,
                    with_depth,
                });
            }
        });
        let [group_slope, depth_slope, group_with_depth, depth_curvature] = lane_totals(common);
        Point {
            effects,
            log_likelihood,
            peptides,
            slopes: [group_slope, depth_slope],
            group_with_depth,
            depth_curvature,
        }
    }
}

/// Replaces each z by the slope of log Φ(z), fills in the curvatures, and returns the sum of logs.
fn differentiate(points: &mut [Lanes], curvatures: &mut [Lanes]) -> f64 {
    let mut logs = vec![LogSum::ZERO; points.len()];
    vectorized!({
        for ((z, curvature), log) in points.iter_mut().zip(curvatures).zip(&mut logs) {
            let cdf = NormalCdf::at(*z);
            (*z, *curvature, *log) = (cdf.slope, cdf.curvature, cdf.log);
        }
        let mut total = LogSum::ZERO;
        for &log in &logs {
            total.add(log);
        }
        lane_totals([black_box(total).value()])[0]
    })
}

/// The derivatives that involve one peptide's effect; curvatures are minus the second ones.
struct PeptideTerms {
    row: usize,
    slope: f64,
    curvature: f64,
    with_group: f64,
    with_depth: f64,
}

struct Point {
    effects: Effects,
    log_likelihood: f64,
    peptides: Vec<PeptideTerms>,
    /// For the group and for the depth.
    slopes: [f64; 2],
    group_with_depth: f64,
    depth_curvature: f64,
}

impl Point {
    /// The step and twice the gain it promises. Peptide effects are eliminated first, then depth.
    fn newton_step(&self, with_group: bool) -> (Effects, f64) {
        let [mut group_slope, mut depth_slope] = self.slopes;
        let (mut group, mut mixed, mut depth) = (0.0, self.group_with_depth, self.depth_curvature);
        let mut twice_gain = 0.0;
        for terms in &self.peptides {
            let [own, to_group, to_depth] =
                [terms.slope, terms.with_group, terms.with_depth].map(|x| x / terms.curvature);
            twice_gain += own * terms.slope;
            group_slope -= own * terms.with_group;
            depth_slope -= own * terms.with_depth;
            // The indicator equals its square, so `with_group` is also the group's own curvature.
            group += (1.0 - to_group) * terms.with_group;
            mixed -= to_group * terms.with_depth;
            depth -= to_depth * terms.with_depth;
        }
        let depth = depth.max(0.0) + RIDGE;
        let mut step = Effects::zero(self.effects.peptides.len());
        if with_group {
            let slope = group_slope - mixed * depth_slope / depth;
            step.group = slope / ((group - mixed * mixed / depth).max(0.0) + RIDGE);
        }
        step.depth = (depth_slope - mixed * step.group) / depth;
        twice_gain += step.group * group_slope + step.depth * depth_slope;
        for terms in &self.peptides {
            let explained = terms.with_group * step.group + terms.with_depth * step.depth;
            step.peptides[terms.row] = (terms.slope - explained) / terms.curvature;
        }
        (step, twice_gain)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::peptides::testing::{connected_block, normal};
    use crate::special::log_normal_cdf;
    use crate::testing::assert_close;

    #[test]
    fn the_fit_is_the_top_of_the_plain_likelihood() {
        let mut random = fastrand::Rng::with_seed(8);
        for (n_peptides, n) in [(2, 61), (5, 24), (12, 30)] {
            let values = connected_block(&mut random, n_peptides, n);
            let indicator = Block::from_fn(1, n, |_, sample| (sample % 2) as f64);
            let depth = Block::from_fn(1, n, |_, _| normal(&mut random));
            let plain = |at: &Effects| -> f64 {
                // The first peptide is never missing.
                let cells = (n..n_peptides * n).map(|cell| (cell / n, cell % n));
                let terms = cells.map(|(peptide, sample)| {
                    let z = at.peptides[peptide]
                        + at.group * indicator.get(0, sample)
                        + at.depth * depth.get(0, sample);
                    let is_missing = values.get(peptide, sample).is_nan();
                    log_normal_cdf(if is_missing { z } else { -z })
                });
                terms.sum()
            };
            let model = AbsenceModel::new(&values, &indicator, &depth);
            let start = Effects::zero(n_peptides);
            let fit = model.compare(&start, 1e-12).unwrap();
            let top = plain(&fit.full);
            assert_close(fit.likelihood_ratio, 2.0 * (top - plain(&fit.null)), 1e-9);
            for _ in 0..20 {
                let step = Effects {
                    peptides: (0..n_peptides).map(|_| normal(&mut random)).collect(),
                    group: normal(&mut random),
                    depth: normal(&mut random),
                };
                assert!(plain(&fit.full.moved(&step, 1e-4)) < top);
            }
            let rough = model.compare(&start, 0.01).unwrap();
            assert_close(rough.likelihood_ratio, fit.likelihood_ratio, 0.005);
        }
    }

    #[test]
    fn an_empty_group_gives_the_limit_of_the_likelihood() {
        let indicator = Block::from_fn(1, 10, |_, sample| (sample / 5) as f64);
        let values = Block::from_fn(2, 10, |_, sample| [20.0, f64::NAN][sample / 5]);
        let depth = Block::of_row(&[0.0; 10]);
        let model = AbsenceModel::new(&values, &indicator, &depth);
        let fit = model.compare(&Effects::zero(2), 1e-10).unwrap();
        assert_close(fit.likelihood_ratio, 40.0 * 2f64.ln(), 1e-8);
        assert_eq!(model.separation(), Some(f64::INFINITY));
    }
}
