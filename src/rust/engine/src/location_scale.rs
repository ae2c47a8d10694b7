//! Maximises a smooth function of a location and a positive scale by safeguarded Newton steps.

use std::ops::RangeInclusive;

const MOST_EVALUATIONS: usize = 200;
const LARGEST_SCALE_RATIO: f64 = 3.0;
/// The search ends with a step that promises less than this gain; the step is still taken.
const TOLERANCE: f64 = 1e-5;

/// A value with its derivatives by location and scale. Curvatures are negated second derivatives.
#[derive(Debug, Clone, Copy)]
pub struct Derivatives {
    pub value: f64,
    pub slope: [f64; 2],
    pub curvature: [f64; 2],
    pub mixed_curvature: f64,
}

impl From<[f64; 6]> for Derivatives {
    /// From the value, both slopes, both curvatures and the mixed curvature.
    fn from([value, a, b, aa, bb, mixed_curvature]: [f64; 6]) -> Self {
        Self {
            value,
            slope: [a, b],
            curvature: [aa, bb],
            mixed_curvature,
        }
    }
}

/// Returns the location and scale of the maximum that lies uphill from `start`.
///
/// The function must be concave in the location, which moves by at most `longest_step` at a time.
pub fn maximise(
    start: [f64; 2],
    longest_step: f64,
    scales: RangeInclusive<f64>,
    mut function: impl FnMut([f64; 2]) -> Derivatives,
) -> [f64; 2] {
    let (mut point, mut at) = (start, function(start));
    let mut length = 1.0f64;
    for _ in 0..MOST_EVALUATIONS {
        let step = newton_step(&at, point[1], &scales);
        length = length.min(longest_step / step[0].abs());
        let scale = (point[1] + length * step[1]).clamp(*scales.start(), *scales.end());
        let trial = [point[0] + length * step[0], scale];
        let gain = at.slope[0] * step[0] + at.slope[1] * step[1];
        if !gain.is_finite() || length < 1e-12 {
            break;
        }
        if gain < TOLERANCE {
            return trial;
        }
        let there = function(trial);
        if there.value >= at.value - 1e-14 * at.value.abs() {
            (point, at, length) = (trial, there, 1.0);
        } else {
            length *= 0.3;
        }
    }
    point
}

fn newton_step(at: &Derivatives, scale: f64, scales: &RangeInclusive<f64>) -> [f64; 2] {
    let location_curvature = at.curvature[0].max(1e-12);
    let coupling = at.mixed_curvature / location_curvature;
    // In log scale, with the location following.
    let slope = (at.slope[1] - coupling * at.slope[0]) * scale;
    let curvature = (at.curvature[1] - coupling * at.mixed_curvature) * scale * scale - slope;
    let largest = LARGEST_SCALE_RATIO.ln();
    let log_ratio = if curvature > 0.0 {
        slope / curvature
    } else {
        largest.copysign(slope)
    };
    let target = scale * log_ratio.clamp(-largest, largest).exp();
    let scale_step = target.clamp(*scales.start(), *scales.end()) - scale;
    [
        at.slope[0] / location_curvature - coupling * scale_step,
        scale_step,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    /// The log likelihood of 100 normal values with mean 3 and variance 4, by mean and variance.
    fn normal([mean, variance]: [f64; 2]) -> Derivatives {
        let (offset, squares) = (3.0 - mean, 4.0 + (3.0 - mean).powi(2));
        let terms = [
            -0.5 * (variance.ln() + squares / variance),
            offset / variance,
            0.5 * (squares - variance) / variance.powi(2),
            variance.recip(),
            (squares - 0.5 * variance) / variance.powi(3),
            offset / variance.powi(2),
        ];
        terms.map(|term| 100.0 * term).into()
    }

    #[test]
    fn finds_the_maximum_from_afar_and_respects_the_bounds() {
        for start in [[-50.0, 0.01], [40.0, 900.0]] {
            let [mean, variance] = maximise(start, 10.0, 1e-3..=1e3, normal);
            assert_close(mean, 3.0, 1e-5);
            assert_close(variance, 4.0, 1e-5);
        }
        assert_close(maximise([0.0, 9.0], 10.0, 5.0..=1e3, normal)[1], 5.0, 1e-12);
    }
}
