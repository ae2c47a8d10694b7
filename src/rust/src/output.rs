//! Large results, which workers write straight into R's memory.

use extendr_api::prelude::*;
use prodars_engine::error::{Error, Result};
use rayon::prelude::*;

/// A double vector or matrix whose values are yet to be written.
pub struct Output(Robj);

impl Output {
    pub fn vector(length: usize) -> Result<Self> {
        // R's own failure to allocate would jump over Rust frames, so it is caught in R.
        let values = call!("numeric", length as f64).map_err(|_| {
            let gigabytes = length as f64 * 8e-9;
            Error::Input(format!(
                "There is no memory for a result of {gigabytes:.1} GB. Use fewer proteins."
            ))
        })?;
        Ok(Self(values))
    }

    pub fn matrix(n_rows: usize, n_columns: usize) -> Result<Self> {
        let mut output = Self::vector(n_rows * n_columns)?;
        let sizes = [n_rows as i32, n_columns as i32];
        output
            .0
            .set_attrib("dim", sizes)
            .expect("sizes that match the length");
        Ok(output)
    }

    pub fn values(&mut self) -> &mut [f64] {
        self.0.as_real_slice_mut().expect("a double vector")
    }
}

impl From<Output> for Robj {
    fn from(output: Output) -> Self {
        output.0
    }
}

/// Turns NaN into R's `NA`. Call it on the workers' pool.
pub fn mark_missing(values: &mut [f64]) {
    let missing = f64::na();
    values.par_chunks_mut(1 << 16).for_each(|values| {
        values
            .iter_mut()
            .filter(|value| value.is_nan())
            .for_each(|value| *value = missing);
    });
}
