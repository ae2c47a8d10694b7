//! Special functions: plain scalar forms, and vector forms that are tested against them.

mod elementary;
mod gamma;
mod normal;
mod scalar;

pub use elementary::{exp, ln, LogSum};
pub use gamma::LogGamma;
pub use normal::NormalCdf;
pub use scalar::{inverse_mills_ratio, log_normal_cdf};

/// log sqrt(2 pi)
pub const LOG_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

#[cfg(test)]
mod tests;
