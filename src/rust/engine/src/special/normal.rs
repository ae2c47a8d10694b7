//! Vector log Φ with its first two derivatives.

use super::elementary::{exp, polynomial, LogSum};
use super::LOG_SQRT_TAU;
use crate::lanes::Lanes;

// A minimax rational fit to φ(a) / Φ(-a) - a on [0, ∞), with a relative error below 5e-14.
// Fitting the excess over `a` keeps the second derivative free of cancellation in the far tail.
const NUMERATOR: [f64; 9] = [
    119_148.781_265_099_52,
    146_626.734_603_321_2,
    91_075.125_547_253_25,
    36_288.172_668_785_07,
    10_027.872_661_193_84,
    1_960.588_604_075_608_4,
    265.518_265_806_003_06,
    22.999_780_141_504_402,
    1.0,
];
const DENOMINATOR: [f64; 10] = [
    149_330.852_003_454_9,
    251_779.046_075_809_02,
    208_411.819_709_160_07,
    109_579.441_633_464_24,
    40_071.362_611_233_16,
    10_552.908_925_058_391,
    2_006.588_168_085_282_2,
    267.518_265_780_114_2,
    22.999_780_141_565_83,
    1.0,
];

#[derive(Debug, Clone, Copy)]
pub struct NormalCdf {
    /// log Φ(z), to an absolute error of 1e-13 where it is small.
    pub log: LogSum,
    /// The first derivative, φ(z) / Φ(z).
    pub slope: Lanes,
    /// Minus the second derivative, between 0 and 1.
    pub curvature: Lanes,
}

impl NormalCdf {
    /// Valid for |z| up to 1e30. Above 38 all three parts are exactly 0, which padding relies on.
    #[inline(always)]
    pub fn at(z: Lanes) -> Self {
        let size = z.abs().min(1e30);
        let excess = polynomial(size, &NUMERATOR) / polynomial(size, &DENOMINATOR);
        let hazard = size + excess;
        let log_density = z.square() * -0.5 - LOG_SQRT_TAU;
        let density = exp(log_density);
        let lower = z.below(0.0);
        // One division serves both 1 / hazard and 1 / (hazard - density).
        let remainder = lower.select(1.0, hazard - density);
        let reciprocal = (hazard * remainder).recip();
        let scaled_density = density * reciprocal;
        let slope = lower.select(hazard, scaled_density * hazard.square());
        Self {
            log: LogSum::new(
                lower.select(log_density, 0.0),
                lower.select(reciprocal, Lanes::ONE - scaled_density * remainder),
            ),
            slope,
            curvature: slope * lower.select(excess, z + slope),
        }
    }
}
