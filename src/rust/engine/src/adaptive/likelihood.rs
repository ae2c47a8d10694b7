//! A protein's log posterior under the adaptive model, and its analytic derivatives.

use std::cell::Cell;

use super::rows::Rows;
use super::{HyperParameters, Layout};
use crate::dropout::CERTAIN_LOSS;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::newton::{Evaluation, Objective, Point};
use crate::sparse::Pattern;
use crate::special::{ln, LogSum, NormalCdf};

#[derive(Clone, Copy)]
pub struct Likelihood<'a> {
    pub layout: &'a Layout,
    pub hyper: &'a HyperParameters,
    pub rows: &'a Rows,
    /// By sample; taken from the full design also when a reduced one is fitted.
    pub anchor_weights: &'a [Lanes],
    /// Where the anchor holds.
    pub level: Lanes,
    /// The random terms' variances, relative to the residual's.
    pub ratios: &'a [Lanes],
    /// The scale of the residual variance's prior, and what all priors add to the sum of squares.
    pub prior_scale: Lanes,
    pub prior_squares: Lanes,
    /// The power of the variance, in place of the number of values.
    pub df: Lanes,
}

/// Curvatures are negated second derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub struct GroupTerms {
    pub mean: Lanes,
    /// The summed precision of the observed values, in units of the protein's.
    pub observed_weight: Lanes,
    pub anchor_curvature: Lanes,
    pub dropout_curvature: Lanes,
    /// The part of `dropout_curvature` that a larger residual variance would dilute.
    pub diluted_curvature: Lanes,
    /// By the mean, and the curvature by the mean and the variance.
    slope: Lanes,
    mixed_curvature: Lanes,
}

#[derive(Debug, Clone, Default)]
pub struct Details {
    pub groups: Vec<GroupTerms>,
    /// The residual sum of squares, with what the missing cells add to it or take from it.
    pub squares: Lanes,
    pub threshold_curvature: Lanes,
    pub safe_threshold_curvature: Lanes,
}

/// The dropout terms' sums over all cells.
#[derive(Default)]
struct Dropout {
    value: Lanes,
    threshold_slope: Lanes,
    threshold_curvature: Lanes,
    /// By the threshold and the variance.
    mixed_curvature: Lanes,
    variance_slope: Lanes,
    variance_curvature: Lanes,
}

impl Objective for Likelihood<'_> {
    type Details = Details;

    fn pattern(&self) -> &Pattern {
        &self.layout.pattern
    }

    fn evaluate(&self, point: &Point, at: &mut Evaluation<Details>) {
        vectorized!({
            let threshold = self.layout.threshold();
            let precision = point.variance.recip();
            let groups = &mut at.details.groups;
            let mut squares = self.add_values(point, groups);
            let (mut dropout, mut penalty) = (Dropout::default(), Lanes::ZERO);
            if self.rows.incomplete().any() {
                dropout = self.add_dropout(point, groups);
                penalty = self.add_anchors(groups);
            }
            at.gradient.fill(Lanes::ZERO);
            at.mixed_curvature.fill(Lanes::ZERO);
            for (group, terms) in self.layout.groups.iter().zip(&*groups) {
                group.spread(terms.slope, &mut at.gradient);
                group.spread(terms.mixed_curvature, &mut at.mixed_curvature);
            }
            at.mixed_curvature[threshold] = dropout.mixed_curvature;
            self.for_each_effect(
                #[inline(always)]
                |_, unknown, weight| {
                    let scaled = point.coefficients[unknown] * weight;
                    squares += scaled * point.coefficients[unknown];
                    at.gradient[unknown] -= scaled * precision;
                    at.mixed_curvature[unknown] -= scaled * precision.square();
                },
            );

            let shift = point.coefficients[threshold];
            let (tail, unit) = (
                self.hyper.tuning.threshold_tail,
                self.hyper.threshold_sd.powi(-2),
            );
            let spread = shift.square() * (tail * unit) + 1.0;
            let weight = spread.recip() * ((1.0 + tail) * unit);
            penalty += if tail > 0.0 {
                ln(spread) * (0.5 + 0.5 / tail)
            } else {
                shift.square() * (0.5 * unit)
            };
            at.gradient[threshold] = dropout.threshold_slope - weight * shift;
            at.details.safe_threshold_curvature = dropout.threshold_curvature + weight;
            at.details.threshold_curvature =
                dropout.threshold_curvature + weight * (spread.recip() * 2.0 - 1.0);

            let (half_df, half_squares) = (
                self.df * 0.5,
                (squares + self.prior_squares) * precision * 0.5,
            );
            at.value = dropout.value - penalty - half_df * ln(point.variance) - half_squares;
            at.variance_slope = dropout.variance_slope + (half_squares - half_df) * precision;
            at.variance_curvature =
                dropout.variance_curvature + (half_squares * 2.0 - half_df) * precision.square();
            at.details.squares = squares + dropout.variance_slope * point.variance.square() * 2.0;
        })
    }

    #[inline(always)]
    fn information(&self, at: &Details, variance: Lanes, safe: Mask, matrix: &mut [Lanes]) {
        let (pattern, threshold) = (&self.layout.pattern, self.layout.threshold());
        let (precision, border) = (variance.recip(), pattern.entries_of(threshold));
        matrix.fill(Lanes::ZERO);
        for (group, terms) in self.layout.groups.iter().zip(&at.groups) {
            let weight = terms.observed_weight * precision
                + terms.anchor_curvature
                + terms.dropout_curvature;
            group.spread_square(weight, pattern, matrix);
            for &(coefficient, x) in &group.terms {
                matrix[border[coefficient] as usize] -= terms.dropout_curvature * x;
            }
        }
        self.for_each_effect(
            #[inline(always)]
            |_, unknown, weight| matrix[pattern.diagonal(unknown)] += precision * weight,
        );
        matrix[pattern.diagonal(threshold)] =
            safe.select(at.safe_threshold_curvature, at.threshold_curvature);
    }
}

impl Likelihood<'_> {
    /// Visits each random effect, with its unknown and its precision in units of the residual's.
    #[inline(always)]
    pub fn for_each_effect(&self, mut visit: impl FnMut(usize, usize, Lanes)) {
        for (effects, ratio) in self.layout.terms.iter().zip(self.ratios) {
            let precision = ratio.recip();
            for effect in effects.clone() {
                let weight = precision * self.hyper.effect_weight(effect);
                visit(effect, self.layout.effects[effect], weight);
            }
        }
    }

    /// The degrees of freedom that a random term takes up, given the inverse of the information.
    #[inline(always)]
    pub fn term_df(&self, term: usize, variance: Lanes, covariance: &[Lanes]) -> Lanes {
        let (layout, mut df) = (self.layout, Lanes::ZERO);
        let precision = (variance * self.ratios[term]).recip();
        for effect in layout.terms[term].clone() {
            let uncertainty = covariance[layout.pattern.diagonal(layout.effects[effect])];
            df += Lanes::ONE - uncertainty * precision * self.hyper.effect_weight(effect);
        }
        df
    }

    /// Changes the power of the variance, and brings an evaluation at `variance` up to date.
    #[inline(always)]
    pub fn set_df(&mut self, df: Lanes, variance: Lanes, at: &mut Evaluation<Details>) {
        let (half_change, precision) = ((df - self.df) * 0.5, variance.recip());
        at.value -= half_change * ln(variance);
        at.variance_slope -= half_change * precision;
        at.variance_curvature -= half_change * precision.square();
        self.df = df;
    }

    /// Sets `groups` to the terms of the observed values, and returns their sum of squares.
    #[inline(always)]
    fn add_values(&self, point: &Point, groups: &mut Vec<GroupTerms>) -> Lanes {
        let (precision, mut squares) = (point.variance.recip(), Lanes::ZERO);
        groups.clear();
        for group in &self.layout.groups {
            let mean = group.mean(&point.coefficients);
            let (mut total_residual, mut observed_weight) = (Lanes::ZERO, Lanes::ZERO);
            for &sample in &group.samples {
                let value = self.rows.values[sample];
                let residual = value.is_finite().select(value - mean, 0.0);
                let weight = self.rows.weight(sample) * self.hyper.noise[sample].recip();
                total_residual += residual * weight;
                squares += residual * weight * residual;
                observed_weight += value.is_finite().select(weight, 0.0);
            }
            let slope = total_residual * precision;
            groups.push(GroupTerms {
                mean,
                observed_weight,
                slope,
                mixed_curvature: slope * precision,
                ..Default::default()
            });
        }
        squares
    }

    /// Adds the chance that each value was kept or lost as it was.
    #[inline(always)]
    fn add_dropout(&self, point: &Point, groups: &mut [GroupTerms]) -> Dropout {
        // In a complete row these terms concern the threshold alone, and cancel from every result.
        let shift = point.coefficients[self.layout.threshold()];
        let shift = self.rows.incomplete().select(shift, -CERTAIN_LOSS);
        let (mut sums, mut value) = (Dropout::default(), LogSum::ZERO);
        let group_of = &self.layout.group_of_sample;
        // One closure reads the groups' terms, and the other adds to them.
        let groups = Cell::from_mut(groups).as_slice_of_cells();
        NormalCdf::for_each(
            self.rows.values.len(),
            #[inline(always)]
            |sample| {
                let (value, curve) = (self.rows.values[sample], self.hyper.curves[sample]);
                // A cell that was not measured counts as one that is sure to be kept.
                let observed = value.above(f64::MIN);
                let value = value.min(CERTAIN_LOSS);
                // Where no lane lost its value, the terms are the same and cost less.
                if observed.all() {
                    let by_shift = -curve.width.powi(2).recip().sqrt();
                    let z = (shift + curve.position - value) * by_shift;
                    return (z, [by_shift.into(), Lanes::ZERO]);
                }
                let blur = observed.select(0.0, self.hyper.noise[sample]);
                let precision = (blur * point.variance + curve.width.powi(2)).recip();
                let by_shift = precision.sqrt() * observed.select(-1.0, 1.0);
                let expected = observed.select(value, groups[group_of[sample]].get().mean);
                let z = (shift + curve.position - expected) * by_shift;
                (z, [by_shift, blur * precision])
            },
            #[inline(always)]
            |sample, (z, [by_shift, dilution]), cdf| {
                let (slope, curvature) = (cdf.slope * by_shift, cdf.curvature * by_shift.square());
                value.add(cdf.log);
                sums.threshold_slope += slope;
                sums.threshold_curvature += curvature;
                let is_lost = by_shift.above(0.0);
                if !is_lost.any() {
                    return;
                }
                let bend = cdf.curvature * z - cdf.slope;
                let mixed = bend * dilution * by_shift * 0.5;
                sums.mixed_curvature -= mixed;
                sums.variance_slope -= cdf.slope * z * dilution;
                sums.variance_curvature += (bend - cdf.slope * 2.0) * z * dilution.square();
                let group = &groups[group_of[sample]];
                let mut terms = group.get();
                terms.slope -= is_lost.select(slope, 0.0);
                terms.mixed_curvature += mixed;
                terms.dropout_curvature += is_lost.select(curvature, 0.0);
                terms.diluted_curvature += curvature * dilution * point.variance;
                group.set(terms);
            },
        );
        Dropout {
            value: value.value(),
            variance_slope: sums.variance_slope * 0.5,
            variance_curvature: sums.variance_curvature * 0.25,
            ..sums
        }
    }

    /// Returns the anchors' penalty.
    #[inline(always)]
    fn add_anchors(&self, groups: &mut [GroupTerms]) -> Lanes {
        let [knee, reach] = [
            self.hyper.tuning.anchor_knee,
            self.hyper.tuning.anchor_reach,
        ]
        .map(|length| length * self.hyper.anchor_scale);
        let mut penalty = Lanes::ZERO;
        for (group, terms) in self.layout.groups.iter().zip(groups) {
            let mut weight = Lanes::ZERO;
            for &sample in &group.samples {
                let observed = self.rows.values[sample].is_finite();
                weight += observed.select(0.0, self.anchor_weights[sample]);
            }
            if !weight.above(0.0).any() {
                continue;
            }
            let offset = terms.mean - self.level;
            let distance = (offset.square() + knee * knee).sqrt();
            let (nearness, weight) = (distance.recip(), weight * reach.recip());
            penalty += weight * (distance - knee);
            terms.slope -= weight * nearness * offset;
            terms.anchor_curvature = weight * nearness * (nearness * knee).square();
        }
        penalty
    }
}
