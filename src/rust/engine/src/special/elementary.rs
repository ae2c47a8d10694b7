//! Vector exp and log.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use crate::lanes::Lanes;

const MANTISSA_BITS: u32 = 52;
const TWO_TO_52: f64 = (1u64 << MANTISSA_BITS) as f64;
const EXPONENT_BIAS: u64 = 1023;

/// `coefficients[0] + coefficients[1] x + ...`, in two interleaved chains to hide latency.
#[inline(always)]
pub(super) fn polynomial<const N: usize>(x: Lanes, coefficients: &[f64; N]) -> Lanes {
    let square = x.square();
    let mut leading = Lanes::splat(coefficients[N - 1]);
    let mut trailing = Lanes::splat(coefficients[N - 2]);
    let mut left = N - 2;
    while left >= 2 {
        leading = leading * square + coefficients[left - 1];
        trailing = trailing * square + coefficients[left - 2];
        left -= 2;
    }
    if left == 1 {
        leading * square + coefficients[0] + trailing * x
    } else {
        leading * x + trailing
    }
}

/// e^x for x up to 709; exactly 0 below -700.
#[inline(always)]
pub fn exp(x: Lanes) -> Lanes {
    const TAYLOR: [f64; 12] = {
        let mut terms = [1.0; 12];
        let mut k = 1;
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    // Adding this rounds to an integer, which lands in the low bits.
    const ROUNDER: f64 = 1.5 * TWO_TO_52;
    const LN_2_HEAD: f64 = 0.693_145_751_953_125;
    const LN_2_TAIL: f64 = 1.428_606_820_309_417_3e-6;
    let clamped = x.max(-700.0);
    let shifted = clamped * LOG2_E + ROUNDER;
    let exponent = shifted - ROUNDER;
    let rest = clamped - exponent * LN_2_HEAD - exponent * LN_2_TAIL;
    let power = shifted.map_bits(|bits| bits.wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS);
    polynomial(rest, &TAYLOR) * x.below(-700.0).select(0.0, power)
}

/// Splits a positive, normal number into a mantissa in [1, 2) and a binary exponent.
#[inline(always)]
fn split(x: Lanes) -> (Lanes, Lanes) {
    let mantissa = x.map_bits(|bits| (bits & ((1 << MANTISSA_BITS) - 1)) | 1f64.to_bits());
    let biased = x.map_bits(|bits| (bits >> MANTISSA_BITS) | TWO_TO_52.to_bits());
    (mantissa, biased - (TWO_TO_52 + EXPONENT_BIAS as f64))
}

/// log x for positive, normal x. Anything else gives a meaningless finite number.
#[inline(always)]
pub fn ln(x: Lanes) -> Lanes {
    // log m = 2 atanh((m - 1) / (m + 1))
    const SERIES: [f64; 10] = {
        let mut terms = [0.0; 10];
        let mut k = 0;
        while k < terms.len() {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    let (mantissa, exponent) = split(x);
    let high = mantissa.above(SQRT_2);
    let centred = high.select(mantissa * 0.5, mantissa);
    let exponent = exponent + high.select(1.0, 0.0);
    let ratio = (centred - 1.0) / (centred + 1.0);
    exponent * LN_2 + ratio * polynomial(ratio.square(), &SERIES)
}

/// A sum of logarithms, kept as a product so that only one log is ever taken.
#[derive(Debug, Clone, Copy)]
pub struct LogSum {
    offset: Lanes,
    product: Lanes,
}

impl LogSum {
    pub const ZERO: Self = Self {
        offset: Lanes::ZERO,
        product: Lanes::ONE,
    };

    /// `offset + log factor`
    #[inline(always)]
    pub fn new(offset: Lanes, factor: Lanes) -> Self {
        Self {
            offset,
            product: factor,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, term: Self) {
        let (mantissa, exponent) = split(self.product * term.product);
        self.offset += term.offset + exponent * LN_2;
        self.product = mantissa;
    }

    /// Adds `times` the log of `factor`.
    #[inline(always)]
    pub fn add_times(&mut self, factor: Lanes, times: f64) {
        if times == 1.0 {
            self.add(Self::new(Lanes::ZERO, factor));
        } else {
            self.offset += ln(factor) * times;
        }
    }

    #[inline(always)]
    pub fn value(self) -> Lanes {
        self.offset + ln(self.product)
    }
}
