//! A protein's log posterior and its analytic derivatives.

use super::LocationPrior;
use crate::batch::Batch;
use crate::design::Design;
use crate::dropout::MissingCell;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::newton::{Evaluation, Objective, Point};
use crate::sparse::Pattern;
use crate::special::{ln, LogSum, NormalCdf};
use crate::variance_prior::VariancePrior;

/// Keeps X'WX invertible where the data do not bound a coefficient; shared out among the groups.
const TOTAL_WEIGHT_FLOOR: f64 = 1e-9;
/// A t prior with more degrees of freedom is normal to rounding.
const LARGEST_LOCATION_DF: f64 = 1e6;

#[derive(Clone, Copy)]
pub struct Likelihood<'a> {
    pub design: &'a Design,
    pub batch: &'a Batch,
    pub missing: &'a [MissingCell],
    pub location: Option<LocationPrior>,
    pub variance: Option<VariancePrior>,
}

/// What a group's missing cells and its location prior contribute. Curvatures are negated.
#[derive(Debug, Clone, Copy)]
pub struct GroupTerms {
    pub mean: Lanes,
    /// The log chance of losing its missing cells.
    pub loss: LogSum,
    pub curvature: Lanes,
    /// The curvature with the prior's part replaced by a positive bound on it.
    pub safe_curvature: Lanes,
}

struct GroupSlopes {
    mean: Lanes,
    variance: Lanes,
    mixed_curvature: Lanes,
    variance_curvature: Lanes,
}

/// The location prior, whose density is `spread` to the power of `-power / 2`.
#[derive(Clone, Copy)]
struct Location {
    mean: f64,
    sharpness: f64,
    power: f64,
}

impl Location {
    fn new(prior: LocationPrior) -> Self {
        let df = prior.df.min(LARGEST_LOCATION_DF);
        Self {
            mean: prior.mean,
            sharpness: (df * prior.scale).recip(),
            power: df + 1.0,
        }
    }

    #[inline(always)]
    fn spread(self, mean: Lanes) -> Lanes {
        (mean - self.mean).square() * self.sharpness + 1.0
    }
}

impl Objective for Likelihood<'_> {
    type Details = Vec<GroupTerms>;

    fn pattern(&self) -> &Pattern {
        &self.design.pattern
    }

    fn evaluate(&self, point: &Point, at: &mut Evaluation<Self::Details>) {
        vectorized!({
            let precision = point.variance.recip();
            let (prior_df, prior_squares) = self
                .variance
                .map_or((0.0, 0.0), |prior| (prior.df, prior.df * prior.scale));
            let mut squares = self.batch.within_squares + prior_squares;
            let (mut loss, mut log_spreads) = (LogSum::ZERO, LogSum::ZERO);
            let location = self.location.map(Location::new);
            let (mut variance_slope, mut variance_curvature) = (Lanes::ZERO, Lanes::ZERO);
            at.gradient.fill(Lanes::ZERO);
            at.mixed_curvature.fill(Lanes::ZERO);
            at.details.clear();
            for (index, group) in self.design.groups.iter().enumerate() {
                let mean = group.mean(&point.coefficients);
                let (mut terms, mut slopes) = self.dropout_terms(index, mean, point.variance);
                if let Some(prior) = location {
                    let (spread, offset) = (prior.spread(mean), mean - prior.mean);
                    let inverse = spread.recip();
                    let weight = inverse * (prior.power * prior.sharpness * group.size());
                    log_spreads.add_times(spread, group.size());
                    slopes.mean -= weight * offset;
                    terms.safe_curvature += weight;
                    terms.curvature += weight * (inverse * 2.0 - 1.0);
                }
                let residual = self.batch.means[index] - mean;
                let total_residual = self.batch.count(index) * residual;
                squares += total_residual * residual;
                let pull = total_residual * precision;
                group.spread(pull + slopes.mean, &mut at.gradient);
                group.spread(
                    pull * precision + slopes.mixed_curvature,
                    &mut at.mixed_curvature,
                );
                loss.add(terms.loss);
                variance_slope += slopes.variance;
                variance_curvature += slopes.variance_curvature;
                at.details.push(terms);
            }
            let half_count = (self.batch.n_observed + prior_df) * 0.5;
            let half_squares = squares * precision * 0.5;
            let log_prior = log_spreads.value() * location.map_or(0.0, |prior| -0.5 * prior.power);
            at.value = loss.value() + log_prior - half_count * ln(point.variance) - half_squares;
            at.variance_slope = variance_slope + (half_squares - half_count) * precision;
            at.variance_curvature =
                variance_curvature + (half_squares * 2.0 - half_count) * precision.square();
        })
    }

    #[inline(always)]
    fn information(&self, at: &Self::Details, variance: Lanes, safe: Mask, matrix: &mut [Lanes]) {
        let precision = variance.recip();
        let floor = TOTAL_WEIGHT_FLOOR / at.len() as f64;
        matrix.fill(Lanes::ZERO);
        for (index, (group, terms)) in self.design.groups.iter().zip(at).enumerate() {
            let curvature = safe.select(terms.safe_curvature, terms.curvature);
            let weight = self.batch.count(index) * precision + curvature + floor;
            group.spread_square(weight, &self.design.pattern, matrix);
        }
    }
}

impl Likelihood<'_> {
    #[inline(always)]
    fn dropout_terms(
        &self,
        group: usize,
        mean: Lanes,
        variance: Lanes,
    ) -> (GroupTerms, GroupSlopes) {
        let mut loss = LogSum::ZERO;
        let [mut slope, mut curvature, mut by_variance, mut mixed, mut twice_by_variance] =
            [Lanes::ZERO; 5];
        for cell in &self.missing[self.batch.missing_slots(group)] {
            let precision = (cell.squared_width + variance).recip();
            let inverse_width = precision.sqrt();
            let z = (cell.position - mean) * inverse_width;
            let cdf = NormalCdf::at(z);
            let bend = cdf.curvature * z - cdf.slope;
            let scaled_z = z * precision;
            loss.add(cdf.log);
            slope -= cdf.slope * inverse_width;
            curvature += cdf.curvature * precision;
            by_variance -= cdf.slope * scaled_z;
            mixed += bend * (precision * inverse_width);
            twice_by_variance += (bend - cdf.slope * 2.0) * (scaled_z * precision);
        }
        let slopes = GroupSlopes {
            mean: slope,
            variance: by_variance * 0.5,
            mixed_curvature: mixed * 0.5,
            variance_curvature: twice_by_variance * 0.25,
        };
        (
            GroupTerms {
                mean,
                loss,
                curvature,
                safe_curvature: curvature,
            },
            slopes,
        )
    }

    /// The change in value when one coefficient moves by `step` from the evaluated point.
    #[inline(always)]
    pub fn change(
        &self,
        at: &[GroupTerms],
        variance: Lanes,
        coefficient: usize,
        step: Lanes,
    ) -> Lanes {
        let [mut before, mut after, mut log_ratios] = [LogSum::ZERO; 3];
        let (location, mut squares) = (self.location.map(Location::new), Lanes::ZERO);
        for &(group, x) in &self.design.columns[coefficient] {
            let (old, shift) = (&at[group], step * x);
            if !self.batch.missing_slots(group).is_empty() {
                before.add(old.loss);
                after.add(self.dropout_terms(group, old.mean + shift, variance).0.loss);
            }
            if let Some(prior) = location {
                let ratio = prior.spread(old.mean + shift) / prior.spread(old.mean);
                log_ratios.add_times(ratio, self.design.groups[group].size());
            }
            let residual = self.batch.means[group] - old.mean;
            squares += self.batch.count(group) * shift * (shift - residual * 2.0);
        }
        let log_prior = log_ratios.value() * location.map_or(0.0, |prior| -0.5 * prior.power);
        after.value() - before.value() + log_prior - squares * 0.5 / variance
    }
}
