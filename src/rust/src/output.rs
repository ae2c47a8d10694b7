//! Large results, which workers write straight into R's memory.

use std::ffi::c_void;

use extendr_api::prelude::*;
use rayon::prelude::*;

use crate::allocate;

/// A double vector or matrix whose values are yet to be written.
pub struct Output(Robj);

impl Output {
    pub fn vector(length: usize) -> Self {
        Self(allocate::doubles(length, std::iter::empty()))
    }

    pub fn matrix(n_rows: usize, n_columns: usize) -> Self {
        let mut output = Self::vector(n_rows * n_columns);
        let sizes = [n_rows as i32, n_columns as i32];
        output
            .0
            .set_attrib("dim", sizes)
            .expect("sizes that match the length");
        output
    }

    /// With the length and the attributes of `model`. Setting them in R would copy the values.
    pub fn like(model: &Robj) -> Self {
        extern "C" {
            fn SHALLOW_DUPLICATE_ATTRIB(to: *mut c_void, from: *mut c_void);
        }
        let output = Self::vector(model.len());
        // SAFETY: both are protected R objects, and nothing else refers to the first.
        unsafe { SHALLOW_DUPLICATE_ATTRIB(output.0.get().cast(), model.get().cast()) };
        output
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
