//! Estimates the dropout curves and the spread of the proteins' thresholds.

use std::cell::RefCell;

use rayon::prelude::*;

use super::cells::{Belief, Cells, Fate};
use super::HyperParameters;
use crate::batch::BATCHES_PER_TASK;
use crate::dropout::Curve;
use crate::lanes::{vectorized, Lanes};
use crate::special::NormalCdf;

/// A weak prior on positions, which holds the curve of a sample with no missing value.
const POSITION_SD: f64 = 5.0;
const SMALLEST_WIDTH: f64 = 0.05;
const LARGEST_WIDTH: f64 = 20.0;
const SMALLEST_THRESHOLD_SD: f64 = 0.1;

/// How far one parameter may move in a step. With few missing values the likelihood is flat and
/// ends in a wall, and plain Newton steps would bounce off it for ever.
#[derive(Debug, Clone, Copy)]
struct Stride {
    longest: f64,
    last: f64,
}

impl Stride {
    const FIRST: Self = Self {
        longest: 1.0,
        last: 0.0,
    };

    /// Halves the limit when the direction turns, and lets it recover otherwise.
    fn limit(&mut self, step: f64) -> f64 {
        self.longest = (self.longest * if step * self.last < 0.0 { 0.5 } else { 1.2 }).min(1.0);
        self.last = step.clamp(-self.longest, self.longest);
        self.last
    }
}

#[derive(Debug, Clone)]
pub struct Strides {
    curves: Vec<Stride>,
    centre: Stride,
    threshold_sd: Stride,
}

impl Strides {
    pub fn new(n_samples: usize) -> Self {
        Self {
            curves: vec![Stride::FIRST; n_samples],
            centre: Stride::FIRST,
            threshold_sd: Stride::FIRST,
        }
    }
}

/// By sample: the slopes by position and log width, then their three curvatures.
/// A last entry has the count of proteins, and the sums of their thresholds' means, squared means
/// and shares determined by the data.
type Sums = Vec<[Lanes; 5]>;

/// Refines every cell's factor once, and takes one step in the curves and the thresholds' spread.
///
/// The samples are visited in `order`.
pub fn update(
    batches: &mut [Cells],
    order: &[usize],
    hyper: &mut HyperParameters,
    strides: &mut Strides,
) {
    let size = hyper.curves.len() + 1;
    let tasks: Vec<Sums> = batches
        .par_chunks_mut(BATCHES_PER_TASK)
        .map(|batches| {
            let mut sums = vec![[Lanes::ZERO; 5]; size];
            sweep(batches, order, hyper, &mut sums);
            sums
        })
        .collect();
    let total = |entry: usize| -> [f64; 5] {
        std::array::from_fn(|part| {
            tasks
                .iter()
                .fold(Lanes::ZERO, |sum, task| sum + task[entry][part])
                .sum()
        })
    };
    let [count, sum, squares, determined, _] = total(size - 1);
    // What all thresholds share belongs to the curves, as far as their prior agrees. Moving it
    // there speeds up convergence.
    let stiffness = (hyper.threshold_sd / POSITION_SD).powi(2);
    let offsets: f64 = hyper
        .curves
        .iter()
        .map(|curve| curve.position - hyper.variance.lowest_level())
        .sum();
    let centre = strides
        .centre
        .limit((sum - stiffness * offsets) / (count + stiffness * (size - 1) as f64));
    // MacKay's update, with one made-up protein of spread 1 for tables that say nothing.
    let variance = (squares - sum * sum / count + 1.0) / (determined + 1.0);
    let growth = strides
        .threshold_sd
        .limit((variance.sqrt() / hyper.threshold_sd).ln());
    hyper.threshold_sd =
        (hyper.threshold_sd * growth.exp()).clamp(SMALLEST_THRESHOLD_SD, LARGEST_WIDTH);

    let typical_width = hyper
        .curves
        .iter()
        .map(|curve| curve.width.ln())
        .sum::<f64>()
        / (size - 1) as f64;
    let prior = [
        hyper.variance.lowest_level(),
        typical_width,
        hyper.tuning.log_width_sd,
    ];
    for (sample, curve) in hyper.curves.iter_mut().enumerate() {
        step_curve(curve, total(sample), prior, &mut strides.curves[sample]);
        curve.position += centre;
    }
    batches.iter_mut().for_each(|batch| batch.origin += centre);
}

fn step_curve(
    curve: &mut Curve,
    sums: [f64; 5],
    [position, log_width, log_width_sd]: [f64; 3],
    stride: &mut Stride,
) {
    let by_position = sums[0] - (curve.position - position) / POSITION_SD.powi(2);
    // A weak pull towards a width of 1 settles tables with hardly any missing value.
    let by_width =
        sums[1] - (curve.width.ln() - log_width) / log_width_sd.powi(2) - curve.width.ln();
    let (a, b, mixed) = (
        sums[2] + POSITION_SD.powi(-2),
        sums[3] + log_width_sd.powi(-2) + 1.0,
        sums[4],
    );
    let width_step = (a * by_width - mixed * by_position) / (a * b - mixed * mixed);
    let width_step = width_step.clamp(-0.5 * stride.longest, 0.5 * stride.longest);
    let width = (curve.width * width_step.exp()).clamp(SMALLEST_WIDTH, LARGEST_WIDTH);
    curve.position += stride.limit((by_position - mixed * (width / curve.width).ln()) / a);
    curve.width = width;
}

/// A cell waits for the last one of its protein, so the batches take each sample together.
fn sweep(batches: &mut [Cells], order: &[usize], hyper: &HyperParameters, sums: &mut Sums) {
    let n_batches = batches.len();
    // One closure takes a cell out of its protein's belief, and the other puts it back.
    let mut states = Vec::with_capacity(n_batches);
    vectorized!({
        for batch in batches {
            let mut belief = batch.prior(hyper.threshold_sd);
            for cell in &batch.cells {
                belief = belief.with(cell.factor);
            }
            states.push(RefCell::new((batch, belief)));
        }
        for &sample in order {
            NormalCdf::for_each(
                n_batches,
                #[inline(always)]
                |index| {
                    let (batch, belief) = &mut *states[index].borrow_mut();
                    let (cell, curve) = (&batch.cells[sample], batch.shifted(hyper.curves[sample]));
                    *belief = belief.without(cell.factor);
                    belief.outlook(cell, batch.rows.values[sample], curve)
                },
                #[inline(always)]
                |index, (z, outlook), cdf| {
                    let (batch, belief) = &mut *states[index].borrow_mut();
                    let (fate, cell) = (Fate { outlook, cdf }, &mut batch.cells[sample]);
                    let if_missing = batch.rows.is_unmeasured(sample).select(0.0, cell.weight);
                    let value = batch.rows.values[sample];
                    let weight = fate.weight(value, if_missing, hyper.tuning.stray_chance);
                    cell.factor = fate.factor(weight);
                    *belief = belief.with(cell.factor);
                    let terms = curve_terms(z, &fate, weight, hyper.curves[sample]);
                    batch.counted.add_to(&mut sums[sample], terms);
                },
            );
        }
        for (batch, belief) in states.into_iter().map(RefCell::into_inner) {
            let terms = threshold_terms(belief, batch.origin, hyper.threshold_sd);
            batch.counted.add_to(&mut sums[hyper.curves.len()], terms);
        }
    })
}

/// What a cell adds to its sample's entry of `Sums`.
#[inline(always)]
fn curve_terms(z: Lanes, fate: &Fate, weight: Lanes, curve: Curve) -> [Lanes; 5] {
    let by_position = fate.outlook.by_position;
    let by_width = z * by_position.square() * -curve.width.powi(2);
    let (slope, curvature) = (fate.cdf.slope * weight, fate.cdf.curvature * weight);
    [
        slope * by_position,
        slope * by_width,
        curvature * by_position.square(),
        curvature * by_width.square(),
        curvature * by_width * by_position,
    ]
}

/// What a protein adds to the last entry.
#[inline(always)]
fn threshold_terms(belief: Belief, origin: f64, threshold_sd: f64) -> [Lanes; 5] {
    let shift = belief.pull / belief.precision - origin;
    let determined = Lanes::ONE - belief.precision.recip() * threshold_sd.powi(-2);
    [Lanes::ONE, shift, shift.square(), determined, Lanes::ZERO]
}
