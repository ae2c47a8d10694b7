//! Where to start the fit of a reduced design.

use super::fitter::Fitter;
use super::likelihood::{GroupTerms, Likelihood};
use crate::lanes::{Lanes, Mask};
use crate::newton::{Objective, Search};

/// A start whose deviance is below this, or below a share of the degrees of freedom, is so near the
/// full design's mode that no higher maximum elsewhere would matter.
const NEAR_DEVIANCE: f64 = 6.0;
const NEAR_SHARE: f64 = 0.25;

/// Starts where the parabola at the full design's mode is highest, and evaluates there. For a
/// complete row that is the answer. A protein that does not fit there starts afresh.
#[inline(always)]
pub fn start_near(full: &Fitter, reduced: &mut Fitter, null: &Likelihood) {
    project(full, reduced, null);
    null.evaluate(&reduced.search.point, &mut reduced.search.at);
    let deviance = (full.search.peak - reduced.search.at.value) * 2.0;
    let is_near = deviance.below((null.df * NEAR_SHARE).max(NEAR_DEVIANCE));
    let stays = is_near | !null.rows.incomplete() | !full.found;
    if !stays.all() {
        let near = reduced.search.point.clone();
        reduced.start(null);
        reduced.search.point.adopt(&near, stays);
        null.evaluate(&reduced.search.point, &mut reduced.search.at);
    }
}

#[inline(always)]
fn project(full: &Fitter, reduced: &mut Fitter, null: &Likelihood) {
    let (mode, there) = (&full.search.point, &full.search.at.details);
    let (layout, precision) = (reduced.layout, mode.variance.recip());
    let shift = mode.coefficients[full.layout.threshold()];
    let Search {
        point,
        at,
        factor,
        scratch,
        ..
    } = &mut reduced.search;
    // A sample's share of the terms of its group in the full design.
    let part_of = |sample: usize| {
        let group = full.layout.extended.group_of_sample[sample];
        (
            &there.groups[group],
            full.layout.groups()[group].size().recip(),
        )
    };

    let totals = &mut point.coefficients;
    totals.fill(Lanes::ZERO);
    totals[layout.threshold()] = there.safe_threshold_curvature * shift;
    at.details.safe_threshold_curvature = there.safe_threshold_curvature;
    at.details.groups.clear();
    for group in layout.groups() {
        let (mut merged, mut total) = (GroupTerms::default(), Lanes::ZERO);
        for &sample in &group.samples {
            let (terms, share) = part_of(sample);
            let observed = terms.observed_weight * share;
            let (anchor, dropout) = (
                terms.anchor_curvature * share,
                terms.dropout_curvature * share,
            );
            merged.observed_weight += observed;
            merged.anchor_curvature += anchor;
            merged.dropout_curvature += dropout;
            total += (observed * precision + anchor + dropout) * terms.mean - dropout * shift;
            totals[layout.threshold()] -= dropout * terms.mean;
        }
        group.spread(total, totals);
        at.details.groups.push(merged);
    }
    let blocks = || {
        (layout.block_effects().iter())
            .zip(full.layout.block_effects())
            .enumerate()
    };
    for (index, (&own, &other)) in blocks() {
        totals[own] += mode.coefficients[other] * precision / full.hyper.block_variance(index);
    }
    null.information(&at.details, mode.variance, Mask::ALL, factor);
    layout.pattern.factor(factor, scratch);
    layout.pattern.solve(factor, totals);

    let mut squares = Lanes::ZERO;
    for group in layout.groups() {
        let mean = group.mean(&point.coefficients);
        for &sample in &group.samples {
            let (terms, share) = part_of(sample);
            squares += (terms.observed_weight * share) * (mean - terms.mean).square();
        }
    }
    for (index, (&own, &other)) in blocks() {
        let change = point.coefficients[own] - mode.coefficients[other];
        squares += change.square() / full.hyper.block_variance(index);
    }
    point.variance = mode.variance + squares / null.df;
}
