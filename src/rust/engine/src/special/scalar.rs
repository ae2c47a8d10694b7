//! The normal distribution's lower tail, one value at a time.

use std::f64::consts::FRAC_1_SQRT_2;

use statrs::distribution::{Continuous, Normal};

/// Below this, Laplace's continued fraction is exact to rounding and `erfc` nears underflow.
const FAR_TAIL: f64 = -20.0;

/// log Φ(z)
pub fn log_normal_cdf(z: f64) -> f64 {
    if z < FAR_TAIL {
        Normal::standard().ln_pdf(z) - inverse_mills_ratio(z).ln()
    } else if z < 0.0 {
        normal_cdf(z).ln()
    } else {
        (-normal_cdf(-z)).ln_1p()
    }
}

/// φ(z) / Φ(z), the derivative of log Φ.
pub fn inverse_mills_ratio(z: f64) -> f64 {
    if z < FAR_TAIL {
        (1..=12).rev().fold(-z, |tail, k| f64::from(k) / tail - z)
    } else {
        Normal::standard().pdf(z) / normal_cdf(z)
    }
}

/// statrs has this to 1e-10 only, too rough to check the vector form against, and has no log Φ.
fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}
