//! Entry points of the adaptive model's peptide level.

use extendr_api::prelude::*;
use prodars_engine::adaptive::{Spline, VarianceTrend};
use prodars_engine::lanes::WIDTH;
use prodars_engine::matrix::MatrixView;
use prodars_engine::peptide_model::{self, Fitted, PeptideParameters, Peptides, Tested};

use crate::adaptive::{spline_from_r, spline_to_r, tuning_from_r, variance_factors};
use crate::convert::{
    field, indices, links, matrix, number, number_field, numbers, r_matrix, r_vector,
};
use crate::fits::curves_from_r;
use crate::output::{mark_missing, Output};
use crate::session::{respond, run};

/// `hyper` is the adaptive model's for the peptides, whose variances are the first guess.
#[extendr]
fn fit_peptides(y: Robj, proteins: Robj, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let (y, proteins) = (matrix(&y)?, links(&proteins)?);
        let peptides = Peptides {
            y,
            proteins: proteins.sets(),
        };
        let guess = PeptideParameters {
            curves: curves_from_r(&hyper)?.into_iter().flatten().collect(),
            threshold_sd: number_field(&hyper, "threshold_sd")?,
            variance: VarianceTrend {
                by_level: spline_from_r(&field(&hyper, "variance_by_level")?)?,
                by_covariate: Spline::default(),
                df: number_field(&hyper, "variance_prior_df")?,
            },
            noise: variance_factors(&hyper, "sample_weights")?,
            offset_sd: number_field(&hyper, "offset_sd")?,
            tuning: tuning_from_r(&hyper)?,
        };
        let [mut values, mut errors] =
            [0; 2].map(|_| Output::matrix(proteins.sets().len(), y.n_columns()));
        let outputs = [values.values(), errors.values()];
        let (parameters, fits) = run(&control, |monitor| {
            let [values, errors] = outputs;
            let parameters = peptide_model::estimate_noise(peptides, guess, monitor)?;
            let fits =
                peptide_model::fit_proteins(peptides, &parameters, [values, errors], monitor)?;
            [values, errors].into_iter().for_each(mark_missing);
            Ok((parameters, fits))
        })?;
        Ok(list!(
            hyper = list!(
                variance_by_level = spline_to_r(&parameters.variance.by_level),
                variance_prior_df = parameters.variance.df,
                offset_sd = parameters.offset_sd
            ),
            typical_errors = r_vector(&peptide_model::typical_errors(MatrixView::new(
                errors.values(),
                proteins.sets().len(),
                y.n_columns()
            ))),
            protein_values = values,
            se = errors,
            offsets = r_vector(&fits.offsets),
            prior_variances = r_vector(&fits.prior_variances),
            variances = r_vector(&fits.variances),
            shares = r_vector(&fits.shares)
        )
        .into())
    })
}

#[extendr]
fn weigh_values(errors: Robj, shared: Robj, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let mut weights = Output::like(&errors);
        let (errors, shared, output) = (matrix(&errors)?, number(&shared)?, weights.values());
        let tuning = tuning_from_r(&hyper)?;
        let covariate = run(&control, |_| {
            Ok(peptide_model::weigh_values(errors, shared, &tuning, output))
        })?;
        Ok(list!(covariate = r_vector(&covariate), value_weights = weights).into())
    })
}

/// `stored` is what `fit_peptides` gave, with its `values`, `links`, `sequences` and `hyper`.
#[extendr]
fn peptide_disagreement(
    stored: Robj,
    units: Robj,
    basis: Robj,
    wanted: Robj,
    control: Robj,
) -> List {
    respond(|| {
        let part = |name| field(&stored, name);
        let (y, values, hyper) = (part("values")?, part("protein_values")?, part("hyper")?);
        let (offsets, shares) = (part("offsets")?, part("shares")?);
        let (prior_variances, variances) = (part("prior_variances")?, part("variances")?);
        let sequences = part("sequences")?;
        let (proteins, noise) = (
            links(&part("links")?)?,
            variance_factors(&hyper, "sample_weights")?,
        );
        let fitted = Fitted {
            peptides: Peptides {
                y: matrix(&y)?,
                proteins: proteins.sets(),
            },
            values: matrix(&values)?,
            offsets: numbers(&offsets)?,
            prior_variances: numbers(&prior_variances)?,
            variances: numbers(&variances)?,
            shares: numbers(&shares)?,
            sequences: numbers(&sequences)?,
            noise: &noise,
            offset_sd: number_field(&hyper, "offset_sd")?,
            tuning: tuning_from_r(&hyper)?,
        };
        let (units, wanted) = (indices(&units)?, indices(&wanted)?);
        let tested = Tested {
            units: &units,
            basis: matrix(&basis)?,
        };
        let found = run(&control, |monitor| {
            peptide_model::find_disagreement(fitted, tested, &wanted, monitor)
        })?;
        let by_protein =
            |values: &[[f64; WIDTH]]| r_matrix(values.as_flattened(), WIDTH, wanted.len());
        Ok(list!(
            variances = by_protein(&found.variances)?,
            chances = by_protein(&found.chances)?
        )
        .into())
    })
}

extendr_module! {
    mod peptide_model;
    fn fit_peptides;
    fn weigh_values;
    fn peptide_disagreement;
}
