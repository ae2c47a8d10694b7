//! One pass over a matrix that finds what input checks need to know.

use rayon::prelude::*;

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
        .map(|column| {
            let values = y.column(column);
            let finite = |x: f64, otherwise: f64| if x.is_finite() { x } else { otherwise };
            let n_negative_infinite = count(values, |x| x == f64::NEG_INFINITY);
            ColumnScan {
                n_missing: count(values, f64::is_nan) + n_negative_infinite,
                n_unmarked_nan: count(values, |x| x.is_nan() & !is_marked(x)),
                n_negative_infinite,
                first_infinite: values.iter().position(|&x| x == f64::INFINITY),
                n_zero: count(values, |x| x == 0.0),
                n_negative: count(values, |x| x < 0.0) - n_negative_infinite,
                min: values
                    .iter()
                    .fold(f64::INFINITY, |min, &x| min.min(finite(x, f64::INFINITY))),
                max: values.iter().fold(f64::NEG_INFINITY, |max, &x| {
                    max.max(finite(x, f64::NEG_INFINITY))
                }),
            }
        })
        .collect()
}

fn count(values: &[f64], holds: impl Fn(f64) -> bool) -> usize {
    values.iter().map(|&x| usize::from(holds(x))).sum()
}
