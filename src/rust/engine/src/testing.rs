//! What the engine's tests share.

/// Compares absolutely below 1 and relatively above.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!(
        (actual - expected).abs() <= allowed,
        "{actual} is not within {allowed} of {expected}"
    );
}
