//! Conversions between R values and the engine's.

use std::ffi::c_void;
use std::slice;

use extendr_api::prelude::*;
use prodars_engine::error::{Error, Result};
use prodars_engine::matrix::MatrixView;
use prodars_engine::peptides::links::Links;

use crate::allocate;

fn unexpected(expected: &str) -> Error {
    Error::Input(format!("The engine expected {expected}."))
}

pub fn unknown_method(name: &str) -> Error {
    Error::Input(format!("The engine has no method \"{name}\"."))
}

/// Borrows a double matrix without copying it.
pub fn matrix(value: &Robj) -> Result<MatrixView<'_>> {
    let sizes = value.get_attrib("dim");
    match sizes.as_ref().and_then(Robj::as_integer_slice) {
        Some(&[n_rows, n_columns]) => Ok(MatrixView::new(
            numbers(value)?,
            n_rows as usize,
            n_columns as usize,
        )),
        _ => Err(unexpected("a matrix")),
    }
}

/// extendr asks R for writable values, and R then copies a matrix that shares them with another.
pub fn numbers(value: &Robj) -> Result<&[f64]> {
    extern "C" {
        fn REAL_RO(vector: *mut c_void) -> *const f64;
    }
    match (value.is_real(), value.len()) {
        (false, _) => Err(unexpected("double values")),
        (true, 0) => Ok(&[]),
        // SAFETY: a double vector has that many values, which stay in place while it is protected.
        (true, length) => Ok(unsafe { slice::from_raw_parts(REAL_RO(value.get().cast()), length) }),
    }
}

/// One number, integer or logical; `NA` becomes NaN.
pub fn number(value: &Robj) -> Result<f64> {
    match (value.as_real_slice(), value.as_integer(), value.as_bool()) {
        (Some(&[number]), _, _) => Ok(number),
        (_, Some(integer), _) => Ok(integer.into()),
        (_, _, Some(flag)) => Ok(u8::from(flag).into()),
        _ if value.len() == 1 && value.is_na() => Ok(f64::NAN),
        _ => Err(unexpected("one number")),
    }
}

/// The element of a named list.
pub fn field(list: &Robj, name: &str) -> Result<Robj> {
    list.as_list()
        .and_then(|list| list.iter().find(|(key, _)| *key == name))
        .map(|(_, value)| value)
        .ok_or_else(|| unexpected(&format!("a list with `{name}`")))
}

pub fn number_field(list: &Robj, name: &str) -> Result<f64> {
    number(&field(list, name)?)
}

/// Positions that R counts from one, as doubles.
pub fn indices(value: &Robj) -> Result<Vec<usize>> {
    let numbers = numbers(value)?.iter();
    Ok(numbers.map(|&number| (number - 1.0) as usize).collect())
}

/// Links from `list(from, to, n_from, n_to)`, as `engine_links()` makes it in R.
pub fn links(list: &Robj) -> Result<Links> {
    let (from, to) = (field(list, "from")?, field(list, "to")?);
    let pairs = numbers(&from)?.iter().zip(numbers(&to)?);
    Ok(Links::new(
        number_field(list, "n_from")? as usize,
        number_field(list, "n_to")? as usize,
        pairs.map(|(&from, &to)| (from as usize - 1, to as usize - 1)),
    ))
}

/// A double vector of `length` values, with NaN as `NA`.
pub fn r_doubles(length: usize, values: impl Iterator<Item = f64>) -> Robj {
    let missing = f64::na();
    allocate::doubles(length, values.map(|x| if x.is_nan() { missing } else { x }))
}

pub fn r_vector(values: &[f64]) -> Robj {
    r_doubles(values.len(), values.iter().copied())
}

/// A double matrix from column-major values, with NaN as `NA`.
pub fn r_matrix(values: &[f64], n_rows: usize, n_columns: usize) -> Result<Robj> {
    r_matrix_from(values.iter().copied(), n_rows, n_columns)
}

pub fn r_matrix_from(
    values: impl Iterator<Item = f64>,
    n_rows: usize,
    n_columns: usize,
) -> Result<Robj> {
    let mut result = r_doubles(n_rows * n_columns, values);
    result
        .set_attrib("dim", [n_rows as i32, n_columns as i32])
        .map_err(|_| unexpected("values that fill the matrix"))?;
    Ok(result)
}
