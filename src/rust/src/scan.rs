//! The entry points that make one pass over a matrix.

use extendr_api::prelude::*;
use prodars_engine::scan::{self, scan_columns, ColumnScan};

use crate::convert::{matrix, r_vector};
use crate::session::{respond, run};

/// R tells `NA` from other NaN by this number in the low word.
const NA_PAYLOAD: u32 = 1954;

#[extendr]
fn scan_matrix(y: Robj, control: Robj) -> List {
    respond(|| {
        let y = matrix(&y)?;
        let columns = run(&control, |_| {
            Ok(scan_columns(y, |x| x.to_bits() as u32 == NA_PAYLOAD))
        })?;
        let total =
            |count: fn(&ColumnScan) -> usize| columns.iter().map(count).sum::<usize>() as f64;
        let first_infinite = (columns.iter().enumerate())
            .find_map(|(column, scan)| Some(column * y.n_rows() + scan.first_infinite? + 1));
        Ok(list!(
            n_missing = Integers::from_values(columns.iter().map(|scan| scan.n_missing as i32)),
            n_nan = total(|scan| scan.n_unmarked_nan),
            n_negative_infinite = total(|scan| scan.n_negative_infinite),
            first_infinite = first_infinite.unwrap_or(0) as f64,
            n_zero = total(|scan| scan.n_zero),
            n_negative = total(|scan| scan.n_negative),
            min = columns
                .iter()
                .fold(f64::INFINITY, |min, scan| min.min(scan.min)),
            max = columns
                .iter()
                .fold(f64::NEG_INFINITY, |max, scan| max.max(scan.max))
        )
        .into())
    })
}

#[extendr]
fn row_levels(y: Robj, control: Robj) -> List {
    respond(|| {
        let y = matrix(&y)?;
        Ok(r_vector(&run(&control, |_| Ok(scan::row_levels(y)))?))
    })
}

extendr_module! {
    mod scan;
    fn row_levels;
    fn scan_matrix;
}
