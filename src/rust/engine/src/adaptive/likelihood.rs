//! A protein's log posterior under the adaptive model, and its analytic derivatives.

use super::rows::Rows;
use super::{HyperParameters, Layout};
use crate::dropout::CERTAIN_LOSS;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::newton::{Evaluation, Objective, Point};
use crate::sparse::Pattern;
use crate::special::{ln, LogSum, NormalCdf};

/// Heavy tails let a lone bright value be a protein that is hard to detect, not a huge change.
const THRESHOLD_DF: f64 = 4.0;
/// The anchor, a hyperbolic prior, ties a missing cell's expected value to the protein's observed
/// mean. At this distance, in log2 units, its penalty turns from a parabola into a line.
const KNEE: f64 = 3.0;
/// Beyond the knee, the distance that costs a wholly missing group one unit of log posterior. It
/// sets the error rate in rows with few values: at 3, that rate nears 6% in small experiments.
const REACH: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Likelihood<'a> {
    pub layout: &'a Layout,
    pub hyper: &'a HyperParameters,
    pub rows: &'a Rows,
    /// By sample; taken from the full design also when a reduced one is fitted.
    pub anchor_weights: &'a [Lanes],
    /// Where the anchor holds.
    pub level: Lanes,
    /// The variance prior's degrees of freedom times its scale.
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
}

#[derive(Debug, Clone, Default)]
pub struct Details {
    pub groups: Vec<GroupTerms>,
    /// The residual sum of squares, with what the missing cells add to it or take from it.
    pub squares: Lanes,
    threshold_curvature: Lanes,
    safe_threshold_curvature: Lanes,
}

/// Running sums of the dropout terms over all cells.
struct Dropout {
    value: LogSum,
    threshold_slope: Lanes,
    threshold_curvature: Lanes,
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
            let [knee, reach] = [KNEE, REACH].map(|length| length * self.hyper.anchor_scale);
            let mut dropout = Dropout {
                value: LogSum::ZERO,
                threshold_slope: Lanes::ZERO,
                threshold_curvature: Lanes::ZERO,
                variance_slope: Lanes::ZERO,
                variance_curvature: Lanes::ZERO,
            };
            let (mut squares, mut penalty) = (Lanes::ZERO, Lanes::ZERO);
            at.gradient.fill(Lanes::ZERO);
            at.mixed_curvature.fill(Lanes::ZERO);
            at.details.groups.clear();
            for group in self.layout.groups() {
                let mean = group.mean(&point.coefficients);
                let mut terms = GroupTerms {
                    mean,
                    ..Default::default()
                };
                let (mut total_residual, mut anchor_weight) = (Lanes::ZERO, Lanes::ZERO);
                for &sample in &group.samples {
                    let value = self.rows.values[sample];
                    let residual = value.is_finite().select(value - mean, 0.0);
                    let weight = self.rows.weight(sample) * self.hyper.own_variance(sample).recip();
                    total_residual += residual * weight;
                    squares += residual.square() * weight;
                    terms.observed_weight += value.is_finite().select(weight, 0.0);
                    anchor_weight += value.is_finite().select(0.0, self.anchor_weights[sample]);
                }
                let [mut slope, mixed] =
                    self.add_dropout(&group.samples, point, &mut terms, &mut dropout);

                let offset = mean - self.level;
                let distance = (offset.square() + knee * knee).sqrt();
                let stiffness = anchor_weight / (distance * reach);
                penalty += anchor_weight * (distance - knee) * reach.recip();
                slope -= stiffness * offset;
                terms.anchor_curvature = stiffness * (knee * knee) / distance.square();

                let pull = total_residual * precision;
                group.spread(pull + slope, &mut at.gradient);
                group.spread(pull * precision + mixed, &mut at.mixed_curvature);
                at.mixed_curvature[threshold] -= mixed;
                at.details.groups.push(terms);
            }
            for (index, &block) in self.layout.block_effects().iter().enumerate() {
                let scaled = point.coefficients[block] * self.hyper.block_variance(index).recip();
                squares += scaled * point.coefficients[block];
                at.gradient[block] -= scaled * precision;
                at.mixed_curvature[block] -= scaled * precision.square();
            }

            let shift = point.coefficients[threshold];
            let scale = THRESHOLD_DF * self.hyper.threshold_sd.powi(2);
            let spread = shift.square() * scale.recip() + 1.0;
            let weight = spread.recip() * ((THRESHOLD_DF + 1.0) / scale);
            penalty += ln(spread) * (0.5 * (THRESHOLD_DF + 1.0));
            at.gradient[threshold] = dropout.threshold_slope - weight * shift;
            at.details.safe_threshold_curvature = dropout.threshold_curvature + weight;
            at.details.threshold_curvature =
                dropout.threshold_curvature + weight * (spread.recip() * 2.0 - 1.0);

            let (half_df, half_squares) = (
                self.df * 0.5,
                (squares + self.prior_squares) * precision * 0.5,
            );
            at.value =
                dropout.value.value() - penalty - half_df * ln(point.variance) - half_squares;
            at.variance_slope = dropout.variance_slope + (half_squares - half_df) * precision;
            at.variance_curvature =
                dropout.variance_curvature + (half_squares * 2.0 - half_df) * precision.square();
            at.details.squares = squares + dropout.variance_slope * point.variance.square() * 2.0;
        })
    }

    #[inline(always)]
    fn information(&self, at: &Details, variance: Lanes, safe: Mask, matrix: &mut [Lanes]) {
        let (pattern, threshold) = (&self.layout.pattern, self.layout.threshold());
        let precision = variance.recip();
        matrix.fill(Lanes::ZERO);
        for (group, terms) in self.layout.groups().iter().zip(&at.groups) {
            let weight = terms.observed_weight * precision
                + terms.anchor_curvature
                + terms.dropout_curvature;
            group.spread_square(weight, pattern, matrix);
            for &(coefficient, x) in &group.terms {
                matrix[pattern.entry(threshold, coefficient)] -= terms.dropout_curvature * x;
            }
        }
        for (index, &block) in self.layout.block_effects().iter().enumerate() {
            matrix[pattern.diagonal(block)] += precision * self.hyper.block_variance(index).recip();
        }
        matrix[pattern.diagonal(threshold)] =
            safe.select(at.safe_threshold_curvature, at.threshold_curvature);
    }
}

impl Likelihood<'_> {
    /// Adds the chance that each of a group's values was kept or lost as it was.
    ///
    /// Returns the slope by the group's mean, and the curvature by that mean and the variance.
    #[inline(always)]
    fn add_dropout(
        &self,
        samples: &[usize],
        point: &Point,
        terms: &mut GroupTerms,
        sums: &mut Dropout,
    ) -> [Lanes; 2] {
        let [mut slope, mut mixed] = [Lanes::ZERO; 2];
        // In a complete row these terms concern the threshold alone, and cancel from every result.
        let incomplete = self.rows.incomplete();
        if !incomplete.any() {
            return [slope, mixed];
        }
        let shift = incomplete.select(point.coefficients[self.layout.threshold()], -CERTAIN_LOSS);
        for &sample in samples {
            let (value, curve) = (self.rows.values[sample], self.hyper.curves[sample]);
            let observed = value.is_finite();
            let blur = observed.select(0.0, self.hyper.own_variance(sample));
            let precision = (blur * point.variance + curve.width.powi(2)).recip();
            let by_shift = precision.sqrt() * observed.select(-1.0, 1.0);
            let z = (shift + curve.position - observed.select(value, terms.mean)) * by_shift;
            let cdf = NormalCdf::at(z);
            let (curvature, dilution) = (cdf.curvature * precision, blur * precision);
            let bend = cdf.curvature * z - cdf.slope;
            sums.value.add(cdf.log);
            sums.threshold_slope += cdf.slope * by_shift;
            sums.threshold_curvature += curvature;
            sums.variance_slope -= cdf.slope * z * dilution * 0.5;
            sums.variance_curvature += (bend - cdf.slope * 2.0) * z * dilution.square() * 0.25;
            slope -= observed.select(0.0, cdf.slope * by_shift);
            mixed += bend * dilution * by_shift * 0.5;
            terms.dropout_curvature += observed.select(0.0, curvature);
            terms.diluted_curvature += curvature * dilution * point.variance;
        }
        [slope, mixed]
    }
}
