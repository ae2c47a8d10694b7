//! Vector log Γ with its first two derivatives.

use super::elementary::{ln, polynomial};
use super::LOG_SQRT_TAU;
use crate::lanes::Lanes;

/// Stirling's series is summed this far up, where five terms are good to 1e-12.
const SHIFT: u8 = 8;

#[derive(Debug, Clone, Copy)]
pub struct LogGamma {
    pub value: Lanes,
    pub digamma: Lanes,
    pub trigamma: Lanes,
}

impl LogGamma {
    /// Valid for x from 1e-30 to 1e30.
    #[inline(always)]
    pub fn at(x: Lanes) -> Self {
        // x (x + 1) ... (x + SHIFT - 1) and its derivatives undo the shift with one division.
        let (mut product, mut first, mut second) = (x, Lanes::ONE, Lanes::ZERO);
        for k in 1..SHIFT {
            let factor = x + f64::from(k);
            second = second * factor + first * 2.0;
            first = first * factor + product;
            product *= factor;
        }
        let inverse_product = product.recip();
        let reciprocals = first * inverse_product;
        let squared_reciprocals = reciprocals.square() - second * inverse_product;

        let shifted = x + f64::from(SHIFT);
        let (log, inverse) = (ln(shifted), shifted.recip());
        let small = inverse.square();
        let value_terms = [1. / 12., -1. / 360., 1. / 1260., -1. / 1680., 1. / 1188.];
        let digamma_terms = [1. / 12., -1. / 120., 1. / 252., -1. / 240., 1. / 132.];
        let trigamma_terms = [1., 1. / 6., -1. / 30., 1. / 42., -1. / 30., 5. / 66.];
        Self {
            value: (shifted - 0.5) * log - shifted - ln(product)
                + (inverse * polynomial(small, &value_terms) + LOG_SQRT_TAU),
            digamma: log - inverse * 0.5 - small * polynomial(small, &digamma_terms) - reciprocals,
            trigamma: inverse * polynomial(small, &trigamma_terms)
                + small * 0.5
                + squared_reciprocals,
        }
    }
}
