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
/// The search ends with a step that promises less than this gain. The step is still taken, and
/// squares the error once more.
const TOLERANCE: f64 = 1e-7;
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
    /// Whether a coefficient may run off to infinity.
    pub may_be_unbounded: bool,
    /// Whether the variance may run to zero.
    pub may_collapse: bool,
}

/// Buffers for one thread's searches. After a search they describe the mode.
pub struct Search<Details> {
    pub point: Point,
    pub at: Evaluation<Details>,
    /// Space for the information matrix and its factor.
    pub factor: Vec<Lanes>,
    /// Space for one value per coefficient.
    pub scratch: Vec<Lanes>,
    base: Point,
    step: Point,
    direction: Vec<Lanes>,
}

/// A Newton step, whose coefficient part is in `Search::direction`.
struct Proposal {
    variance_step: Lanes,
    /// Twice the gain that a parabola promises.
    decrement: Lanes,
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
            factor: vec![Lanes::ZERO; pattern.n_entries()],
            scratch: zeros.clone(),
            base: point.clone(),
            step: point.clone(),
            direction: zeros,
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
        vectorized!({
            let Rules {
                wanted,
                largest_variance_ratio: largest_ratio,
                may_be_unbounded,
                may_collapse,
            } = rules;
            let may_collapse = Mask::splat(may_collapse);
            let tolerance = if may_be_unbounded {
                UNBOUNDED_TOLERANCE
            } else {
                TOLERANCE
            };
            let (mut active, mut found) = (wanted, Mask::NONE);
            let mut best = Lanes::splat(f64::NEG_INFINITY);
            let mut last_decrement = Lanes::splat(f64::INFINITY);
            let mut length = Lanes::ONE;
            objective.evaluate(&self.point, &mut self.at);
            for _ in 0..MOST_EVALUATIONS {
                monitor.check()?;
                let rounding = best.abs() * 1e-13 + 1e-11;
                let accepted = active & self.at.value.above(best - rounding);
                active = active
                    & !(accepted & may_collapse & self.point.variance.below(SMALLEST_VARIANCE));
                if !active.any() {
                    break;
                }
                best = accepted.select(self.at.value, best);
                let Proposal {
                    variance_step,
                    decrement,
                } = self.propose(objective, largest_ratio);

                // Towards an unbounded coefficient Newton's steps shrink only linearly.
                let crawling = Mask::splat(may_be_unbounded)
                    & decrement.below(0.02)
                    & decrement.above(last_decrement * 0.15)
                    & variance_step.abs().below(self.point.variance * 0.01);
                let converged = accepted & decrement.below(tolerance);
                let stretch = (crawling & !converged).select(12.0, 1.0);
                length = accepted.select(stretch, length * 0.35);
                last_decrement =
                    accepted.select(crawling.select(f64::INFINITY, decrement), last_decrement);
                self.advance(accepted, active, variance_step, length);
                objective.evaluate(&self.point, &mut self.at);
                found = found | converged;
                active = active & !converged;
            }
            Ok(found & self.at.value.is_finite())
        })
    }

    /// Solves for the variance's step through the Schur complement, then for the coefficients'.
    #[inline(always)]
    fn propose(
        &mut self,
        objective: &impl Objective<Details = Details>,
        largest_ratio: Lanes,
    ) -> Proposal {
        let (pattern, at, variance) = (objective.pattern(), &self.at, self.point.variance);
        objective.information(&at.details, variance, Mask::NONE, &mut self.factor);
        let indefinite = pattern.factor(&mut self.factor, &mut self.scratch);
        if indefinite.any() {
            objective.information(&at.details, variance, indefinite, &mut self.factor);
            pattern.factor(&mut self.factor, &mut self.scratch);
        }
        self.direction.copy_from_slice(&at.gradient);
        self.scratch.copy_from_slice(&at.mixed_curvature);
        pattern.solve(&self.factor, &mut self.direction);
        pattern.solve(&self.factor, &mut self.scratch);

        // In log variance, with the coefficients following.
        let slope = (at.variance_slope - dot(&at.mixed_curvature, &self.direction)) * variance;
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
        let variance_step = variance * (ratio - 1.0);
        let decrement = dot(&at.gradient, &self.direction) + slope * (ratio - 1.0);
        for (direction, &coupling) in self.direction.iter_mut().zip(&self.scratch) {
            *direction -= coupling * variance_step;
        }
        Proposal {
            variance_step,
            decrement,
        }
    }

    /// Accepted lanes set out from where they are; other active ones retry their last step.
    #[inline(always)]
    fn advance(&mut self, accepted: Mask, active: Mask, variance_step: Lanes, length: Lanes) {
        for (((point, base), step), &direction) in (self.point.coefficients.iter_mut())
            .zip(&mut self.base.coefficients)
            .zip(&mut self.step.coefficients)
            .zip(&self.direction)
        {
            *base = accepted.select(*point, *base);
            *step = accepted.select(direction, *step);
            *point = active.select(*base + *step * length, *point);
        }
        self.base.variance = accepted.select(self.point.variance, self.base.variance);
        self.step.variance = accepted.select(variance_step, self.step.variance);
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
