//! Aligns profiles on the mode of their ratios, which changed proteins hardly move.

use crate::error::Result;
use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::monitor::Monitor;
use crate::order_statistics::median;
use crate::special::exp;

const N_CANDIDATES: usize = 48;
const MOST_STEPS: usize = 100;
const TOLERANCE: f64 = 1e-5;
/// The kernel follows the width of the peak within these multiples of a ratio's error. Any wider,
/// and it could take in the changed proteins.
const WIDENINGS: [f64; 2] = [0.7, 3.0];
/// A lower peak is the background if it has this share of the highest one's density, and the
/// density between them falls to that share of its own.
const DISTINCT_PEAK: f64 = 1.0 / 3.0;

/// Where the mode may be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Start {
    Anywhere,
    /// At the nearest peak, for profiles that are roughly aligned.
    Zero,
    /// At the lowest peak that stands apart from the highest, for a profile that may be enriched.
    Lowest,
}

/// A sample or a group, by row.
pub struct Profile<'a> {
    pub values: &'a [f64],
    /// NaN where there are no replicates to tell.
    pub variances: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Profile<'_> {
    fn has(&self, row: usize) -> bool {
        self.values[row].is_finite() && self.weights[row] > 0.0
    }
}

/// What the profiles that are aligned so far agree on, for one row.
#[derive(Debug, Clone, Copy)]
struct Consensus {
    value: f64,
    variance: f64,
    weight: f64,
    n_profiles: f64,
}

/// The shift of each profile, or NaN if no chain of shared rows leads to it.
///
/// They join a consensus one by one, the fullest first, and move it only where they agree with it.
pub fn align(profiles: &[Profile], start: Start, monitor: &Monitor) -> Result<Vec<f64>> {
    let n_rows = profiles.first().map_or(0, |profile| profile.values.len());
    let mut waiting: Vec<usize> = (0..profiles.len()).collect();
    waiting.sort_by_cached_key(|&k| (0..n_rows).filter(|&row| !profiles[k].has(row)).count());
    let mut consensus: Vec<Option<Consensus>> = vec![None; n_rows];
    let mut shifts = vec![f64::NAN; profiles.len()];
    loop {
        let n_waiting = waiting.len();
        for &k in &waiting {
            monitor.check()?;
            shifts[k] = join(&profiles[k], &mut consensus, start);
        }
        waiting.retain(|&k| shifts[k].is_nan());
        if waiting.len() == n_waiting {
            return Ok(shifts);
        }
    }
}

/// The shift of each profile from the control alone, as baits may share their partners.
pub fn align_on_control(
    profiles: &[Profile],
    control: usize,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let mut reference = vec![None; profiles[control].values.len()];
    join(&profiles[control], &mut reference, Start::Zero);
    let shift = |profile| {
        monitor.check()?;
        Ok(join(profile, &mut reference.clone(), Start::Lowest))
    };
    profiles.iter().map(shift).collect()
}

/// Finds a profile's shift and adds it to the consensus.
fn join(profile: &Profile, consensus: &mut [Option<Consensus>], start: Start) -> f64 {
    let mut ratios = Ratios::default();
    let rows = (0..consensus.len()).filter(|&row| profile.has(row));
    for (row, known) in rows.clone().filter_map(|row| Some((row, consensus[row]?))) {
        ratios.values.push(profile.values[row] - known.value);
        ratios
            .errors
            .push(profile.variances[row] + known.variance / known.n_profiles);
        ratios.weights.push(profile.weights[row] * known.weight);
    }
    let is_first = rows.clone().next().is_some() && consensus.iter().all(Option::is_none);
    if ratios.values.is_empty() && !is_first {
        return f64::NAN;
    }
    let (shift, widening) = if is_first {
        (0.0, 1.0)
    } else {
        ratios.find_mode(start)
    };
    let mut errors = ratios.errors.iter();
    for row in rows {
        let value = profile.values[row] - shift;
        if let Some(known) = &mut consensus[row] {
            let (ratio, error) = (value - known.value, errors.next().expect("one per ratio"));
            let agreement = (-0.125 * (ratio / (error * widening)).powi(2)).exp();
            known.n_profiles += agreement;
            known.value += ratio * agreement / known.n_profiles;
        } else {
            consensus[row] = Some(Consensus {
                value,
                variance: profile.variances[row],
                weight: profile.weights[row],
                n_profiles: 1.0,
            });
        }
    }
    shift
}

#[derive(Default)]
struct Ratios {
    values: Vec<f64>,
    /// Variances at first; `find_mode` turns them into the kernels' widths.
    errors: Vec<f64>,
    weights: Vec<f64>,
}

impl Ratios {
    /// The highest peak of a kernel density in which precise ratios are narrow and tall, and the
    /// factor by which the peak is wider than the kernels.
    fn find_mode(&mut self, start: Start) -> (f64, f64) {
        let mut sorted = self.values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        if self.errors[0].is_nan() {
            // The narrowest quarter of a normal distribution spans 0.64 standard deviations.
            let spans = sorted
                .iter()
                .zip(&sorted[sorted.len().div_ceil(4).min(sorted.len() - 1)..]);
            let span = spans.fold(f64::MAX, |least, (low, high)| least.min(high - low));
            self.errors.fill(0.5 * (span / 0.64).powi(2));
        }
        // Half of each kernel is common to all, since a row's own variance is a rough estimate.
        let typical = median(&mut self.errors.clone()).max(1e-8);
        (self.errors.iter_mut()).for_each(|error| *error = (0.5 * (*error + typical)).sqrt());

        let mut mode = 0.0;
        if start != Start::Zero {
            let candidates = sorted.iter().step_by(sorted.len().div_ceil(N_CANDIDATES));
            let heights = candidates.map(|&at| (self.sums(at, 1.0)[0], at));
            mode = heights
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0.0, |best| best.1);
        }
        if start == Start::Lowest {
            mode = self.lowest_peak(sorted[sorted.len() / N_CANDIDATES], mode);
        }
        let mut widening = 1.0;
        for _ in 0..MOST_STEPS {
            let [height, scatter, precision, pull] = self.sums(mode, widening);
            if precision <= 0.0 {
                break;
            }
            let step = pull / precision;
            mode += step;
            // A kernel as wide as a normal peak sees half of its variance.
            widening = (2.0 * scatter / height)
                .sqrt()
                .clamp(WIDENINGS[0], WIDENINGS[1]);
            if step.abs() < TOLERANCE {
                break;
            }
        }
        (mode, widening)
    }

    /// Walks down from the highest peak at `top` as far as `bottom`.
    fn lowest_peak(&self, bottom: f64, top: f64) -> f64 {
        let highest = self.sums(top, 1.0)[0];
        let (mut peak, mut peak_height, mut valley) = (top, highest, highest);
        for step in 1..=N_CANDIDATES {
            let at = top + (bottom - top).min(0.0) * step as f64 / N_CANDIDATES as f64;
            let height = self.sums(at, 1.0)[0];
            valley = valley.min(height);
            let is_distinct = height > DISTINCT_PEAK * highest && valley < DISTINCT_PEAK * height;
            if is_distinct || height > peak_height {
                (peak, peak_height, valley) = (at, height, height);
            }
        }
        peak
    }

    /// The density, its weighted squared distances, and the two sums of a mean-shift step.
    fn sums(&self, at: f64, widening: f64) -> [f64; 4] {
        let chunks = (self.values.chunks(WIDTH))
            .zip(self.errors.chunks(WIDTH))
            .zip(self.weights.chunks(WIDTH));
        vectorized!({
            let mut sums = [Lanes::ZERO; 4];
            for ((values, errors), weights) in chunks {
                let sharpness = Lanes::load(errors, 1.0).recip();
                let distance = (Lanes::load(values, at) - at) * sharpness;
                let kernel = exp(distance.square() * (-0.5 / widening.powi(2)));
                let height = Lanes::load(weights, 0.0) * sharpness * kernel;
                sums[0] += height;
                sums[1] += height * distance.square();
                sums[2] += height * sharpness.square();
                sums[3] += height * sharpness * distance;
            }
            sums
        })
        .map(Lanes::sum)
    }
}
