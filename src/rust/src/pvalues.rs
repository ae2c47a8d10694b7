//! The entry points that turn statistics into p-values. They are too brief to need threads.

use extendr_api::prelude::*;
use prodars_engine::pvalues;

use crate::convert::{numbers, r_vector};
use crate::session::respond;

#[extendr]
fn student_tails(statistics: Robj, df: Robj) -> List {
    respond(|| {
        let tails = pvalues::student_tails(numbers(&statistics)?, numbers(&df)?)?;
        Ok(r_vector(&tails))
    })
}

#[extendr]
fn benjamini_hochberg(pval: Robj) -> List {
    respond(|| Ok(r_vector(&pvalues::benjamini_hochberg(numbers(&pval)?))))
}

extendr_module! {
    mod pvalues;
    fn benjamini_hochberg;
    fn student_tails;
}
