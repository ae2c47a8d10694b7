//! A safeguarded Newton search for the mode. Each lane takes its own steps and stops by itself.

use crate::error::Result;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::monitor::Monitor;
use crate::sparse::Pattern;

const MOST_EVALUATIONS: usize = 200;
/// Without a prior, a variance that falls below this is on its way to zero: there is no mode.
const SMALLEST_VARIANCE: f64 = 1e-10;
/// The factor by which a step may change a variance that the data or a prior hold in place.
pub const BOLD_VARIANCE_RATIO: f64 = 8.0;
/// A gain this small leaves the point within 3e-5 standard errors of the mode.
pub const TOLERANCE: f64 = 1e-9;
/// Unbounded coefficients must run far enough out to be recognised.
const UNBOUNDED_TOLERANCE: f64 = 1e-11;

/// A log posterior over coefficients and a residual variance.
pub trait Objective {
    /// What `evaluate` leaves behind for `information`.
    type Details: Default;

    /// The pattern of the coefficients' information matrix.
    fn pattern(&self) -> &Pattern;

    fn evaluate(&self, point: &Point, at: &mut Evaluation<Self::Details>);

    /// Sets `matrix` to the coefficients' block of the negative Hessian.
    ///
    /// `variance` enters the observed values' terms only. In the `safe` lanes, priors that are not
    /// concave give a positive bound on their curvature instead.
    fn information(&self, at: &Self::Details, variance: Lanes, safe: Mask, matrix: &mut [Lanes]);
}

#[derive(Debug, Clone)]
pub struct Point {
    pub coefficients: Vec<Lanes>,
    pub variance: Lanes,
}

/// The value and derivatives at one point. Curvatures are negated second derivatives.
#[derive(Debug, Clone, Default)]
pub struct Evaluation<Details> {
    pub value: Lanes,
    pub gradient: Vec<Lanes>,
    pub variance_slope: Lanes,
    /// By each coefficient and the variance.
    pub mixed_curvature: Vec<Lanes>,
    pub variance_curvature: Lanes,
    pub details: Details,
}

#[derive(Debug, Clone, Copy)]
pub struct Rules {
    /// Other lanes stay where they are.
    pub wanted: Mask,
    /// The factor by which one step may change the variance; 1 holds it fixed.
    pub largest_variance_ratio: Lanes,
    /// The search ends where a step promises less than half this gain.
    pub tolerance: Lanes,
    /// Whether a coefficient may run off to infinity.
    pub may_be_unbounded: bool,
    /// Whether the variance may run to zero.
    pub may_collapse: bool,
}

/// Buffers for one thread's searches. After a search they describe a point next to the mode.
pub struct Search<Details> {
    pub point: Point,
    pub at: Evaluation<Details>,
    /// The value at the mode itself.
    pub peak: Lanes,
    /// The factor of the information matrix.
    pub factor: Vec<Lanes>,
    /// The lanes in which that has the priors' safe curvature.
    pub safe: Mask,
    /// Space for one value per coefficient.
    pub scratch: Vec<Lanes>,
    base: Point,
    step: Point,
    /// Newton's step from `point`.
    proposal: Point,
}

impl Point {
    /// Takes the `wanted` lanes from `other`.
    #[inline(always)]
    pub fn adopt(&mut self, other: &Self, wanted: Mask) {
        for (own, &other) in self.coefficients.iter_mut().zip(&other.coefficients) {
            *own = wanted.select(other, *own);
        }
        self.variance = wanted.select(other.variance, self.variance);
    }
}

impl<Details: Default> Search<Details> {
    pub fn new(pattern: &Pattern) -> Self {
        let zeros = vec![Lanes::ZERO; pattern.size()];
        let point = Point {
            coefficients: zeros.clone(),
            variance: Lanes::ONE,
        };
        Self {
            at: Evaluation {
                gradient: zeros.clone(),
                mixed_curvature: zeros.clone(),
                ..Default::default()
            },
            peak: Lanes::NAN,
            factor: vec![Lanes::ZERO; pattern.n_entries()],
            safe: Mask::NONE,
            scratch: zeros,
            base: point.clone(),
            step: point.clone(),
            proposal: point.clone(),
            point,
        }
    }

    /// Climbs from `self.point` and returns the lanes that reached a mode.
    pub fn maximise(
        &mut self,
        objective: &impl Objective<Details = Details>,
        rules: Rules,
        monitor: &Monitor,
    ) -> Result<Mask> {
        objective.evaluate(&self.point, &mut self.at);
        self.resume(objective, rules, monitor)
    }

    /// As `maximise`, where `self.at` already describes `self.point`.
    pub fn resume(
        &mut self,
        objective: &impl Objective<Details = Details>,
        rules: Rules,
        monitor: &Monitor,
    ) -> Result<Mask> {
        vectorized!({
            let may_collapse = Mask::splat(rules.may_collapse);
            let tolerance = if rules.may_be_unbounded {
                UNBOUNDED_TOLERANCE.into()
            } else {
                rules.tolerance
            };
            let (mut active, mut found) = (rules.wanted, Mask::NONE);
            let mut best = Lanes::splat(f64::NEG_INFINITY);
            let mut last_decrement = Lanes::splat(f64::INFINITY);
            let mut length = Lanes::ONE;
            for n_evaluations in 1.. {
                monitor.check()?;
                let rounding = best.abs() * 1e-13 + 1e-11;
                let accepted = active & self.at.value.above(best - rounding);
                best = accepted.select(self.at.value, best);
                let decrement = self.propose(objective, rules.largest_variance_ratio);
                let collapsed = may_collapse & self.point.variance.below(SMALLEST_VARIANCE);
                let converged = decrement.below(tolerance);
                found = found | (accepted & converged & !collapsed);
                active = active & !(accepted & (converged | collapsed));
                if !active.any() || n_evaluations == MOST_EVALUATIONS {
                    self.peak = self.at.value + decrement * 0.5;
                    break;
                }

                // Towards an unbounded coefficient Newton's steps shrink only linearly.
                let crawling = Mask::splat(rules.may_be_unbounded)
                    & decrement.below(0.02)
                    & decrement.above(last_decrement * 0.15)
                    & (self.proposal.variance.abs()).below(self.point.variance * 0.01);
                length = accepted.select(crawling.select(12.0, 1.0), length * 0.35);
                last_decrement =
                    accepted.select(crawling.select(f64::INFINITY, decrement), last_decrement);
                self.advance(accepted, active, length);
                objective.evaluate(&self.point, &mut self.at);
            }
            Ok(found & self.at.value.is_finite())
        })
    }

    /// Takes the last step in the lanes that were `found`, which squares their error. It is not
    /// worth an evaluation, so `at` and `factor` stay as they are.
    #[inline(always)]
    pub fn polish(&mut self, found: Mask) {
        self.advance(found, found, Lanes::ONE);
    }

    /// A coefficient after that step.
    #[inline(always)]
    pub fn polished(&self, index: usize) -> Lanes {
        self.point.coefficients[index] + self.proposal.coefficients[index]
    }

    /// Solves for the variance's step through the Schur complement, then for the coefficients'.
    ///
    /// Returns twice the gain that a parabola promises.
    #[inline(always)]
    fn propose(
        &mut self,
        objective: &impl Objective<Details = Details>,
        largest_ratio: Lanes,
    ) -> Lanes {
        let (pattern, at, variance) = (objective.pattern(), &self.at, self.point.variance);
        objective.information(&at.details, variance, Mask::NONE, &mut self.factor);
        self.safe = pattern.factor(&mut self.factor, &mut self.scratch);
        if self.safe.any() {
            objective.information(&at.details, variance, self.safe, &mut self.factor);
            pattern.factor(&mut self.factor, &mut self.scratch);
        }
        let direction = &mut self.proposal.coefficients;
        direction.copy_from_slice(&at.gradient);
        self.scratch.copy_from_slice(&at.mixed_curvature);
        pattern.solve(&self.factor, direction);
        pattern.solve(&self.factor, &mut self.scratch);

        // In log variance, with the coefficients following.
        let slope = (at.variance_slope - dot(&at.mixed_curvature, direction)) * variance;
        let curvature = (at.variance_curvature - dot(&at.mixed_curvature, &self.scratch))
            * variance.square()
            - slope;
        // The exact step for a log v + b / v, the form that the observed values give.
        let exact = curvature / (curvature - slope);
        let furthest = slope
            .above(0.0)
            .select(largest_ratio, largest_ratio.recip());
        let ratio = (curvature.above(0.0) & curvature.above(slope)).select(
            exact.min(largest_ratio).max(largest_ratio.recip()),
            furthest,
        );
        self.proposal.variance = variance * (ratio - 1.0);
        let decrement = dot(&at.gradient, direction) + slope * (ratio - 1.0);
        for (direction, &coupling) in direction.iter_mut().zip(&self.scratch) {
            *direction -= coupling * self.proposal.variance;
        }
        decrement
    }

    /// Accepted lanes set out from where they are; other active ones retry their last step.
    #[inline(always)]
    fn advance(&mut self, accepted: Mask, active: Mask, length: Lanes) {
        self.base.adopt(&self.point, accepted);
        self.step.adopt(&self.proposal, accepted);
        for ((point, &base), &step) in (self.point.coefficients.iter_mut())
            .zip(&self.base.coefficients)
            .zip(&self.step.coefficients)
        {
            *point = active.select(base + step * length, *point);
        }
        let variance = self.base.variance + self.step.variance * length.min(1.0);
        self.point.variance = active.select(variance, self.point.variance);
    }
}

#[inline(always)]
fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (&a, &b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}
