//! Entry points of the published model.

use extendr_api::prelude::*;
use prodars_engine::design::Design;
use prodars_engine::error::Result;
use prodars_engine::published::{self, HyperParameters, LocationPrior, Settings};
use prodars_engine::variance_prior::VariancePrior;

use crate::convert::{matrix, number_field, numbers, r_vector};
use crate::fits::{convergence_to_r, curves_from_r, curves_to_r, fits_to_r};
use crate::session::{respond, run};

fn hyper_from_r(list: &Robj) -> Result<HyperParameters> {
    let location = LocationPrior {
        mean: number_field(list, "location_prior_mean")?,
        scale: number_field(list, "location_prior_scale")?,
        df: number_field(list, "location_prior_df")?,
    };
    let variance = VariancePrior {
        scale: number_field(list, "variance_prior_scale")?,
        df: number_field(list, "variance_prior_df")?.clamp(0.0, VariancePrior::INFINITE_DF),
    };
    Ok(HyperParameters {
        location: (!(location.mean + location.scale).is_nan()).then_some(location),
        variance: (!(variance.scale + variance.df).is_nan()).then_some(variance),
        curves: curves_from_r(list)?,
    })
}

fn hyper_to_r(hyper: &HyperParameters) -> List {
    let location = |part: fn(LocationPrior) -> f64| hyper.location.map_or(f64::na(), part);
    let variance = |part: fn(VariancePrior) -> f64| hyper.variance.map_or(f64::na(), part);
    let [positions, scales] = curves_to_r(&hyper.curves);
    list!(
        location_prior_mean = location(|prior| prior.mean),
        location_prior_scale = location(|prior| prior.scale),
        location_prior_df = location(|prior| prior.df),
        variance_prior_scale = variance(|prior| prior.scale),
        variance_prior_df = variance(|prior| prior.df),
        dropout_curve_position = positions,
        dropout_curve_scale = scales
    )
}

#[extendr]
fn estimate_hyper_parameters(y: Robj, x: Robj, settings: Robj, control: Robj) -> List {
    respond(|| {
        let (y, x) = (matrix(&y)?, matrix(&x)?);
        let settings = Settings {
            moderate_location: number_field(&settings, "moderate_location")? != 0.0,
            moderate_variance: number_field(&settings, "moderate_variance")? != 0.0,
            location_prior_df: number_field(&settings, "location_prior_df")?,
            most_rounds: number_field(&settings, "max_iter")? as usize,
            tolerance: number_field(&settings, "epsilon")?,
        };
        let estimate = run(&control, |monitor| {
            published::estimate_hyper_parameters(y, &Design::new(x)?, &settings, monitor)
        })?;
        Ok(list!(
            hyper_parameters = hyper_to_r(&estimate.hyper),
            fitting_hyper_parameters = hyper_to_r(&estimate.fitting_hyper),
            convergence = convergence_to_r(estimate.converged, &estimate.errors),
            errors = r_vector(&estimate.errors)
        )
        .into())
    })
}

#[extendr]
fn fit_rows(y: Robj, x: Robj, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let (y, x, hyper) = (matrix(&y)?, matrix(&x)?, hyper_from_r(&hyper)?);
        fits_to_r([y.n_rows(), x.n_columns(), 0], &[], &control, |monitor| {
            published::fit_rows(y, &Design::new(x)?, &hyper, monitor)
        })
    })
}

#[extendr]
fn likelihood_ratios(
    y: Robj,
    x: Robj,
    x_reduced: Robj,
    hyper: Robj,
    s2: Robj,
    control: Robj,
) -> List {
    respond(|| {
        let (y, x, x_reduced) = (matrix(&y)?, matrix(&x)?, matrix(&x_reduced)?);
        let (hyper, s2) = (hyper_from_r(&hyper)?, numbers(&s2)?);
        let ratios = run(&control, |monitor| {
            let designs = [&Design::new(x)?, &Design::new(x_reduced)?];
            published::likelihood_ratios(y, designs, &hyper, s2, monitor)
        })?;
        Ok(r_vector(&ratios))
    })
}

extendr_module! {
    mod published;
    fn estimate_hyper_parameters;
    fn fit_rows;
    fn likelihood_ratios;
}
