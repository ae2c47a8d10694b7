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
/// Up to here the square of the denominator is finite.
const LARGEST_SIZE: f64 = 1e15;

#[derive(Debug, Clone, Copy)]
pub struct NormalCdf {
    /// log Φ(z), to an absolute error of 1e-13 where it is small.
    pub log: LogSum,
    /// Φ(z) itself.
    pub chance: Lanes,
    /// The first derivative, φ(z) / Φ(z).
    pub slope: Lanes,
    /// Minus the second derivative, between 0 and 1.
    pub curvature: Lanes,
}

/// What `NormalCdf` needs of exp and of the rational function.
#[derive(Clone, Copy, Default)]
struct Parts {
    density: Lanes,
    /// Their ratio is the excess of the hazard over |z|.
    excess: Lanes,
    unit: Lanes,
}

impl Parts {
    #[inline(always)]
    fn at(z: Lanes) -> Self {
        let size = z.abs().min(LARGEST_SIZE);
        Self {
            density: exp(log_density(z)),
            excess: polynomial(size, &NUMERATOR),
            unit: polynomial(size, &DENOMINATOR),
        }
    }
}

#[inline(always)]
fn log_density(z: Lanes) -> Lanes {
    z.square() * -0.5 - LOG_SQRT_TAU
}

impl NormalCdf {
    /// Valid for z from -1e15 on. Above 38 the log and its derivatives are exactly 0, which padding
    /// relies on.
    #[inline(always)]
    pub fn at(z: Lanes) -> Self {
        Self::from_parts(z, Parts::at(z))
    }

    /// For each of `0..length`, hands `consume` the result at the z that `prepare` gives, along with
    /// whatever else that gave.
    ///
    /// The work goes in stages over a few items. One item's steps wait for each other, and are too
    /// many for the processor to look past them to the next item.
    #[inline(always)]
    pub fn for_each<T: Copy + Default>(
        length: usize,
        mut prepare: impl FnMut(usize) -> (Lanes, T),
        mut consume: impl FnMut(usize, (Lanes, T), Self),
    ) {
        const STAGE: usize = 8;
        let mut items = [<((Lanes, T), Parts)>::default(); STAGE];
        for first in (0..length).step_by(STAGE) {
            let items = &mut items[..STAGE.min(length - first)];
            for (offset, (item, _)) in items.iter_mut().enumerate() {
                *item = prepare(first + offset);
            }
            for ((z, _), parts) in items.iter_mut() {
                *parts = Parts::at(*z);
            }
            for (offset, &(item, parts)) in items.iter().enumerate() {
                consume(first + offset, item, Self::from_parts(item.0, parts));
            }
        }
    }

    #[inline(always)]
    fn from_parts(z: Lanes, parts: Parts) -> Self {
        let Parts {
            density,
            excess,
            unit,
        } = parts;
        let lower = z.below(0.0);
        // These are multiples of `unit`, so that one division serves for every ratio.
        let hazard = z.abs().min(LARGEST_SIZE) * unit + excess;
        let remainder = lower.select(unit, hazard - density * unit);
        let reciprocal = (hazard * remainder).recip();
        let mills_ratio = unit * remainder * reciprocal;
        let slope = hazard.square() * reciprocal * lower.select(1.0, density);
        let tail = density * mills_ratio;
        Self {
            log: LogSum::new(
                lower.select(log_density(z), 0.0),
                lower.select(mills_ratio, Lanes::ONE - tail),
            ),
            chance: lower.select(tail, Lanes::ONE - tail),
            slope,
            curvature: slope * lower.select(excess * hazard * reciprocal, z + slope),
        }
    }
}
