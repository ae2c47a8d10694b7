//! Single passes over a matrix: for the input checks, and for the rows' levels.

use rayon::prelude::*;

use crate::lanes::{vectorized, Lanes, WIDTH};
use crate::matrix::MatrixView;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ColumnScan {
    /// NaN and -Inf.
    pub n_missing: usize,
    /// NaN other than the caller's own code for a missing value.
    pub n_unmarked_nan: usize,
    pub n_negative_infinite: usize,
    /// The first row with +Inf.
    pub first_infinite: Option<usize>,
    pub n_zero: usize,
    pub n_negative: usize,
    pub min: f64,
    pub max: f64,
}

pub fn scan_columns(y: MatrixView, is_marked: impl Fn(f64) -> bool + Sync) -> Vec<ColumnScan> {
    (0..y.n_columns())
        .into_par_iter()
        .map(|column| vectorized!({ scan_column(y.column(column), &is_marked) }))
        .collect()
}

#[inline(always)]
fn scan_column(values: &[f64], is_marked: impl Fn(f64) -> bool) -> ColumnScan {
    let n_negative_infinite = count(values, |x| x == f64::NEG_INFINITY);
    let (mut min, mut max) = (Lanes::splat(f64::INFINITY), Lanes::splat(f64::NEG_INFINITY));
    for chunk in values.chunks(WIDTH) {
        let x = Lanes::load(chunk, f64::NAN);
        let x = x.is_finite().select(x, f64::NAN);
        (min, max) = (min.min(x), max.max(x));
    }
    let has_infinite = count(values, |x| x == f64::INFINITY) > 0;
    ColumnScan {
        n_missing: count(values, f64::is_nan) + n_negative_infinite,
        n_unmarked_nan: count(values, |x| x.is_nan() & !is_marked(x)),
        n_negative_infinite,
        first_infinite: has_infinite
            .then(|| values.iter().position(|&x| x == f64::INFINITY))
            .flatten(),
        n_zero: count(values, |x| x == 0.0),
        n_negative: count(values, |x| x < 0.0) - n_negative_infinite,
        min: min.0.into_iter().fold(f64::INFINITY, f64::min),
        max: max.0.into_iter().fold(f64::NEG_INFINITY, f64::max),
    }
}

#[inline(always)]
fn count(values: &[f64], holds: impl Fn(f64) -> bool) -> usize {
    let mut total = 0;
    for &x in values {
        total += usize::from(holds(x));
    }
    total
}

/// The mean of each row's finite values; NaN without any.
pub fn row_levels(y: MatrixView) -> Vec<f64> {
    const STRETCH: usize = 1024;
    let mut levels = vec![0.0; y.n_rows()];
    (levels.par_chunks_mut(STRETCH).enumerate()).for_each(|(stretch, totals)| {
        let mut counts = [0.0; STRETCH];
        vectorized!({
            for column in 0..y.n_columns() {
                let values = &y.column(column)[stretch * STRETCH..];
                for ((total, count), &value) in totals.iter_mut().zip(&mut counts).zip(values) {
                    *total += if value.is_finite() { value } else { 0.0 };
                    *count += f64::from(value.is_finite());
                }
            }
        });
        (totals.iter_mut().zip(counts)).for_each(|(total, count)| *total /= count);
    });
    levels
}
