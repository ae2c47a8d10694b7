//! The entry point of the normalisation.

use extendr_api::prelude::*;
use prodars_engine::normalize::{self, find_shifts, Method};

use crate::convert::{indices, matrix, numbers, r_matrix, r_vector, unknown_method};
use crate::output::Output;
use crate::session::{respond, run};

/// `lowest` is the number of the group that the others can only rise above, or empty.
#[extendr]
fn normalization_shifts(
    y: Robj,
    groups: Robj,
    weights: Robj,
    method: &str,
    lowest: Robj,
    control: Robj,
) -> List {
    respond(|| {
        let method = match method {
            "background" => (indices(&lowest)?.first())
                .map_or(Method::Background, |&group| Method::Enriched(group)),
            "within_groups" => Method::WithinGroups,
            "intensity" => Method::Intensity,
            other => return Err(unknown_method(other)),
        };
        let (y, groups, weights) = (matrix(&y)?, indices(&groups)?, numbers(&weights)?);
        let shifts = run(&control, |monitor| {
            find_shifts(y, &groups, weights, method, monitor)
        })?;
        Ok(list!(
            shifts = r_vector(&shifts.by_sample),
            knots = r_vector(&shifts.knots),
            curves = r_matrix(&shifts.by_knot.concat(), y.n_columns(), shifts.knots.len())?
        )
        .into())
    })
}

#[extendr]
fn subtract_shifts(y: Robj, shifts: Robj, control: Robj) -> List {
    respond(|| {
        let (values, shifts) = (matrix(&y)?, numbers(&shifts)?);
        let mut result = Output::like(&y);
        let shifted = result.values();
        run(&control, |_| {
            normalize::subtract_shifts(values, shifts, shifted)
        })?;
        Ok(result.into())
    })
}

extendr_module! {
    mod normalize;
    fn subtract_shifts;
    fn normalization_shifts;
}
