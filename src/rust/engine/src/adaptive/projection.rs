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
///
/// Returns the degrees of freedom that each random term gains on that parabola. They are its shares
/// in the variance of what is tested, summed over the coefficients.
#[inline(always)]
pub fn start_near(full: &Fitter, reduced: &mut Fitter, null: &Likelihood) -> Vec<Lanes> {
    project(full, reduced, null);
    let (layout, variance) = (reduced.layout, full.search.point.variance);
    if !layout.terms.is_empty() {
        (layout.pattern).invert(
            &reduced.search.factor,
            &layout.pattern,
            &mut reduced.covariance,
        );
    }
    let whole = Likelihood {
        layout: full.layout,
        ..*null
    };
    let gains = (0..layout.terms.len())
        .map(|term| {
            let before = whole.term_df(term, variance, &full.covariance);
            (null.term_df(term, variance, &reduced.covariance) - before).max(0.0)
        })
        .collect();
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
    gains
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
        let group = full.layout.group_of_sample[sample];
        (
            &there.groups[group],
            full.layout.groups[group].size().recip(),
        )
    };

    let totals = &mut point.coefficients;
    totals.fill(Lanes::ZERO);
    totals[layout.threshold()] = there.safe_threshold_curvature * shift;
    at.details.safe_threshold_curvature = there.safe_threshold_curvature;
    at.details.groups.clear();
    for group in &layout.groups {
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
    let earlier = |effect: usize| mode.coefficients[full.layout.effects[effect]];
    null.for_each_effect(|effect, unknown, weight| {
        totals[unknown] += earlier(effect) * precision * weight;
    });
    null.information(&at.details, mode.variance, Mask::ALL, factor);
    layout.pattern.factor(factor, scratch);
    layout.pattern.solve(factor, totals);

    let mut squares = Lanes::ZERO;
    for group in &layout.groups {
        let mean = group.mean(&point.coefficients);
        for &sample in &group.samples {
            let (terms, share) = part_of(sample);
            squares += (terms.observed_weight * share) * (mean - terms.mean).square();
        }
    }
    null.for_each_effect(|effect, unknown, weight| {
        squares += (point.coefficients[unknown] - earlier(effect)).square() * weight;
    });
    point.variance = mode.variance + squares / null.df;
}
