//! The probit model `P(missing) = Φ(peptide effect + group effect * group + depth effect * depth)`.

use crate::lanes::{vectorized, Lanes};
use crate::peptides::block::Block;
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

pub struct AbsenceModel<'a> {
    values: &'a Block,
    group: &'a [Lanes],
    depth: &'a [Lanes],
    /// Peptides that are sometimes missing and sometimes not; the others are fitted exactly.
    informative: Vec<usize>,
}

impl<'a> AbsenceModel<'a> {
    pub fn new(values: &'a Block, indicator: &'a Block, depth: &'a Block) -> Self {
        let is_mixed = |&peptide: &usize| {
            let mut n_obs = Lanes::ZERO;
            for y in values.row(peptide) {
                n_obs += y.is_finite().select(1.0, 0.0);
            }
            (1..values.n_columns()).contains(&(n_obs.sum() as usize))
        };
        Self {
            values,
            group: indicator.row(0),
            depth: depth.row(0),
            informative: (0..values.n_rows()).filter(is_mixed).collect(),
        }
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
        let always = |peptide: usize, group: f64, missing: bool| {
            let groups = self.group.iter().flat_map(|lanes| lanes.0);
            let values = self.values.row(peptide).iter().flat_map(|lanes| lanes.0);
            groups
                .zip(values)
                .all(|(x, y)| x != group || y.is_nan() == missing)
        };
        let favours = |absent: f64| {
            let holds =
                |&row: &usize| always(row, absent, true) || always(row, 1.0 - absent, false);
            self.informative.iter().all(holds)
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
        vectorized!({
            let mut peptides = Vec::with_capacity(self.informative.len());
            let mut log_likelihood = LogSum::ZERO;
            let mut common = [Lanes::ZERO; 4];
            for &peptide in &self.informative {
                let level = effects.peptides[peptide];
                let mut own = [Lanes::ZERO; 4];
                let covariates = self.group.iter().zip(self.depth);
                for (y, (&group, &depth)) in self.values.row(peptide).iter().zip(covariates) {
                    let (is_sample, sign) = (group.is_finite(), y.is_finite().select(-1.0, 1.0));
                    let (group, depth) =
                        (is_sample.select(group, 0.0), is_sample.select(depth, 0.0));
                    let z = sign * (group * effects.group + depth * effects.depth + level);
                    let cdf = NormalCdf::at(is_sample.select(z, PADDING_Z));
                    let (slope, with_depth) = (cdf.slope * sign, cdf.curvature * depth);
                    log_likelihood.add(cdf.log);
                    own[0] += slope;
                    own[1] += cdf.curvature;
                    own[2] += cdf.curvature * group;
                    own[3] += with_depth;
                    common[0] += slope * group;
                    common[1] += slope * depth;
                    common[2] += with_depth * group;
                    common[3] += with_depth * depth;
                }
                peptides.push(PeptideTerms {
                    row: peptide,
                    slope: own[0].sum(),
                    curvature: own[1].sum() + RIDGE,
                    with_group: own[2].sum(),
                    with_depth: own[3].sum(),
                });
            }
            Point {
                log_likelihood: log_likelihood.value().sum(),
                slopes: [common[0].sum(), common[1].sum()],
                group_with_depth: common[2].sum(),
                depth_curvature: common[3].sum(),
                peptides,
                effects,
            }
        })
    }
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
