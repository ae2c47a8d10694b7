//! R vectors of any size.
//!
//! When R cannot allocate, it jumps to its own handler over the Rust frames, whose memory is then
//! never freed. Here the jump ends next to the allocation, and Rust unwinds to `respond()`.
//! extendr's `catch_r_error()` will not do: it panics through C frames, which aborts.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::panic::resume_unwind;

use extendr_api::prelude::*;

/// R's `SEXP`.
type Object = *mut c_void;

// The codes of Rinternals.h.
const BYTES: c_uint = 24;
const DOUBLES: c_uint = 14;
const STRINGS: c_uint = 16;
const UTF8: c_int = 1;

extern "C" {
    fn R_tryCatchError(
        body: unsafe extern "C" fn(*mut c_void) -> Object,
        body_data: *mut c_void,
        handler: Option<unsafe extern "C" fn(Object, *mut c_void) -> Object>,
        handler_data: *mut c_void,
    ) -> Object;
    fn Rf_allocVector(kind: c_uint, length: isize) -> Object;
    fn Rf_mkCharLenCE(bytes: *const c_char, length: c_int, encoding: c_int) -> Object;
    fn SET_STRING_ELT(vector: Object, position: isize, text: Object);
    fn Rf_protect(value: Object) -> Object;
    fn Rf_unprotect(count: c_int);
}

/// What a failed allocation unwinds with: the bytes that were asked for.
pub struct NoMemory(pub usize);

/// Runs `allocate`, which must own nothing that needs dropping, as R may jump out of it.
fn guarded<F: Fn() -> Object + Copy>(bytes: usize, mut allocate: F) -> Robj {
    unsafe extern "C" fn body<F: Fn() -> Object>(allocate: *mut c_void) -> Object {
        (*allocate.cast::<F>())()
    }
    // SAFETY: `body` gets the `F` that it expects, which outlives the call. Without a handler, an
    // error gives R's NULL.
    let value = unsafe {
        let data = (&raw mut allocate).cast();
        Robj::from_sexp(R_tryCatchError(body::<F>, data, None, std::ptr::null_mut()).cast())
    };
    if value.is_null() {
        resume_unwind(Box::new(NoMemory(bytes)));
    }
    value
}

/// A double vector of these values, of which there are `length`; zeros stand in for any fewer.
pub fn doubles(length: usize, mut values: impl Iterator<Item = f64>) -> Robj {
    // SAFETY: R checks the length.
    let allocate = || unsafe { Rf_allocVector(DOUBLES, length as isize) };
    let mut vector = guarded(length.saturating_mul(8), allocate);
    let slots = vector.as_real_slice_mut().unwrap_or_default();
    slots.fill_with(|| values.next().unwrap_or(0.0));
    vector
}

/// A raw vector.
pub fn bytes(values: &[u8]) -> Robj {
    // SAFETY: R checks the length.
    let allocate = || unsafe { Rf_allocVector(BYTES, values.len() as isize) };
    let mut vector = guarded(values.len(), allocate);
    let slots = vector.as_raw_slice_mut().unwrap_or_default();
    slots.copy_from_slice(values);
    vector
}

/// A character vector. R refuses texts that hold a NUL, and so does this.
pub fn strings(texts: &[String]) -> Robj {
    let bytes = texts.iter().map(|text| text.len() + 56).sum();
    // SAFETY: the vector is protected while its elements are made, and each position is inside it.
    guarded(bytes, || unsafe {
        let vector = Rf_protect(Rf_allocVector(STRINGS, texts.len() as isize));
        for (position, text) in texts.iter().enumerate() {
            let length = text.len().min(c_int::MAX as usize) as c_int;
            let element = Rf_mkCharLenCE(text.as_ptr().cast(), length, UTF8);
            SET_STRING_ELT(vector, position as isize, element);
        }
        Rf_unprotect(1);
        vector
    })
}
