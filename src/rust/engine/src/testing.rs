//! What the engine's tests share.

use crate::location_scale::Derivatives;

/// Compares absolutely below 1 and relatively above.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!(
        (actual - expected).abs() <= allowed,
        "{actual} is not within {allowed} of {expected}"
    );
}

/// Checks slopes and curvatures against central differences.
#[track_caller]
pub fn assert_derivatives(point: [f64; 2], function: impl Fn([f64; 2]) -> Derivatives) {
    const STEP: f64 = 1e-5;
    let at = function(point);
    for axis in 0..2 {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut moved = point;
            moved[axis] += step;
            function(moved)
        });
        let fall = |of: usize| (below.slope[of] - above.slope[of]) / (2.0 * STEP);
        assert_close(
            at.slope[axis],
            (above.value - below.value) / (2.0 * STEP),
            1e-6,
        );
        assert_close(at.curvature[axis], fall(axis), 1e-6);
        assert_close(at.mixed_curvature, fall(1 - axis), 1e-6);
    }
}
