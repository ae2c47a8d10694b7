//! Entry points of the adaptive model.

use extendr_api::prelude::*;
use prodars_engine::adaptive::{self, Data, HyperParameters, Layout, Spline, VarianceTrend};
use prodars_engine::error::{ensure, Result};
use prodars_engine::variance_prior::VariancePrior;

use crate::convert::{field, matrix, number, number_field, numbers, r_vector};
use crate::fits::{convergence_to_r, curves_from_r, curves_to_r, fits_to_r};
use crate::session::{respond, run};

fn spline_from_r(list: &Robj) -> Result<Spline> {
    let part = |name| Ok(numbers(&field(list, name)?)?.to_vec());
    let spline = Spline {
        knots: part("knots")?,
        values: part("log_scale")?,
    };
    ensure(
        spline.knots.len() == spline.values.len(),
        "Each knot of a variance trend needs one value.",
    )?;
    Ok(spline)
}

fn spline_to_r(spline: &Spline) -> List {
    list!(
        knots = r_vector(&spline.knots),
        log_scale = r_vector(&spline.values)
    )
}

fn hyper_from_r(list: &Robj) -> Result<HyperParameters> {
    let (scales, dfs) = (
        field(list, "stratum_prior_scale")?,
        field(list, "stratum_prior_df")?,
    );
    let strata = numbers(&scales)?.iter().zip(numbers(&dfs)?);
    let strata: Vec<VariancePrior> = strata
        .map(|(&scale, &df)| VariancePrior { scale, df })
        .collect();
    Ok(HyperParameters {
        curves: curves_from_r(list)?.into_iter().flatten().collect(),
        threshold_sd: number_field(list, "threshold_sd")?,
        variance: VarianceTrend {
            by_level: spline_from_r(&field(list, "variance_by_level")?)?,
            by_covariate: spline_from_r(&field(list, "variance_by_covariate")?)?,
            df: number_field(list, "variance_prior_df")?,
        },
        correlation: number_field(list, "block_correlation")?,
        stratum_priors: strata.try_into().ok(),
    })
}

fn hyper_to_r(hyper: &HyperParameters) -> List {
    let curves: Vec<_> = hyper.curves.iter().copied().map(Some).collect();
    let strata = hyper.stratum_priors.iter().flatten();
    let (stratum_scales, stratum_dfs): (Vec<f64>, Vec<f64>) =
        strata.map(|prior| (prior.scale, prior.df)).unzip();
    let [positions, scales] = curves_to_r(&curves);
    list!(
        variance_prior_df = hyper.variance.df,
        dropout_curve_position = positions,
        dropout_curve_scale = scales,
        threshold_sd = hyper.threshold_sd,
        variance_by_level = spline_to_r(&hyper.variance.by_level),
        variance_by_covariate = spline_to_r(&hyper.variance.by_covariate),
        block_correlation = hyper.correlation,
        stratum_prior_scale = stratum_scales,
        stratum_prior_df = stratum_dfs
    )
}

fn data<'a>(y: &'a Robj, covariate: &'a Robj) -> Result<Data<'a>> {
    Ok(Data {
        y: matrix(y)?,
        covariate: numbers(covariate)?,
    })
}

/// Blocks arrive as doubles numbered from 1, or as an empty vector.
fn block_numbers(blocks: &Robj) -> Result<Vec<usize>> {
    Ok(numbers(blocks)?
        .iter()
        .map(|&block| (block - 1.0) as usize)
        .collect())
}

#[extendr]
fn adaptive_hyper_parameters(
    y: Robj,
    covariate: Robj,
    x: Robj,
    blocks: Robj,
    settings: Robj,
    control: Robj,
) -> List {
    respond(|| {
        let (data, x, blocks) = (data(&y, &covariate)?, matrix(&x)?, block_numbers(&blocks)?);
        let most_rounds = number_field(&settings, "max_iter")? as usize;
        let tolerance = number_field(&settings, "epsilon")?;
        let estimate = run(&control, |monitor| {
            adaptive::estimate_hyper_parameters(
                data,
                &Layout::new(x, &blocks)?,
                most_rounds,
                tolerance,
                monitor,
            )
        })?;
        Ok(list!(
            hyper_parameters = hyper_to_r(&estimate.hyper),
            convergence = convergence_to_r(estimate.converged, &estimate.errors),
            errors = r_vector(&estimate.errors)
        )
        .into())
    })
}

#[extendr]
fn adaptive_fit_rows(
    y: Robj,
    covariate: Robj,
    x: Robj,
    blocks: Robj,
    hyper: Robj,
    control: Robj,
) -> List {
    respond(|| {
        let (data, x, blocks) = (data(&y, &covariate)?, matrix(&x)?, block_numbers(&blocks)?);
        let hyper = hyper_from_r(&hyper)?;
        fits_to_r(data.y.n_rows(), x.n_columns(), &control, |monitor| {
            adaptive::fit_rows(data, &Layout::new(x, &blocks)?, &hyper, monitor)
        })
    })
}

/// `hyper` also holds the comparison's `background_variance`.
#[extendr]
fn adaptive_compare(
    y: Robj,
    covariate: Robj,
    x: Robj,
    x_reduced: Robj,
    blocks: Robj,
    hyper: Robj,
    control: Robj,
) -> List {
    respond(|| {
        let (data, x, blocks) = (data(&y, &covariate)?, matrix(&x)?, block_numbers(&blocks)?);
        let background = number_field(&hyper, "background_variance")?;
        let (x_reduced, hyper) = (matrix(&x_reduced)?, hyper_from_r(&hyper)?);
        let comparison = run(&control, |monitor| {
            let layouts = [&Layout::new(x, &blocks)?, &Layout::new(x_reduced, &blocks)?];
            adaptive::compare_designs(data, layouts, &hyper, background, monitor)
        })?;
        Ok(list!(
            statistic = r_vector(&comparison.statistic),
            df = r_vector(&comparison.df)
        )
        .into())
    })
}

#[extendr]
fn background_variance(squares: Robj, n_tested: Robj, s2: Robj, df: Robj, control: Robj) -> List {
    respond(|| {
        let (squares, n_tested) = (numbers(&squares)?, number(&n_tested)?);
        let (s2, df) = (numbers(&s2)?, numbers(&df)?);
        run(&control, |_| {
            adaptive::background_variance(squares, n_tested, s2, df)
        })
        .map(Robj::from)
    })
}

extendr_module! {
    mod adaptive;
    fn adaptive_hyper_parameters;
    fn adaptive_fit_rows;
    fn adaptive_compare;
    fn background_variance;
}
