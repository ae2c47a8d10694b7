//! Entry points of the adaptive model.

use extendr_api::prelude::*;
use prodars_engine::adaptive::{
    self, Background, Comparison, Data, Fitted, HyperParameters, Hypothesis, Layout, Plan,
    RandomTerm, Scatter, Spline, TermPrior, VarianceTrend,
};
use prodars_engine::error::{ensure, Result};
use prodars_engine::tuning::Tuning;

use crate::convert::{
    field, indices, links, matrix, number_field, numbers, r_doubles, r_matrix_from, r_vector,
};
use crate::fits::{convergence_to_r, curves_from_r, curves_to_r, fits_to_r, Column};
use crate::session::{respond, run};

/// From the list's `tuning`, which names every constant.
pub fn tuning_from_r(list: &Robj) -> Result<Tuning> {
    let (given, mut tuning) = (field(list, "tuning")?, Tuning::default());
    for (name, value) in tuning.entries() {
        *value = number_field(&given, name)?;
    }
    Ok(tuning)
}

fn tuning_to_r(mut tuning: Tuning) -> List {
    let entries = tuning.entries().into_iter();
    List::from_pairs(
        entries
            .map(|(name, value)| (name, Robj::from(*value)))
            .collect::<Vec<_>>(),
    )
}

#[extendr]
fn default_tuning() -> List {
    tuning_to_r(Tuning::default())
}

pub fn spline_from_r(list: &Robj) -> Result<Spline> {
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

pub fn spline_to_r(spline: &Spline) -> List {
    list!(
        knots = r_vector(&spline.knots),
        log_scale = r_vector(&spline.values)
    )
}

/// The factors on the variances, from the weights of that name.
pub fn variance_factors(list: &Robj, name: &str) -> Result<Vec<f64>> {
    let weights = field(list, name)?;
    Ok(numbers(&weights)?
        .iter()
        .map(|weight| weight.recip())
        .collect())
}

/// Those of the samples, and then of the random effects.
fn noise_from_r(list: &Robj) -> Result<Vec<f64>> {
    Ok([
        variance_factors(list, "sample_weights")?,
        variance_factors(list, "block_weights")?,
    ]
    .concat())
}

fn plan_from_r(list: &Robj) -> Result<Plan> {
    let (noise, groupings) = (noise_from_r(list)?, field(list, "noise_groupings")?);
    Ok(Plan {
        sets: links(&field(list, "sets")?)?.sets().to_vec(),
        noise_groupings: indices(&groupings)?
            .chunks(matrix(&groupings)?.n_rows())
            .map(Vec::from)
            .collect(),
        noise: (!noise.is_empty()).then_some(noise),
        is_robust: number_field(list, "robust")? != 0.0,
        tuning: tuning_from_r(list)?,
        most_rounds: number_field(list, "max_iter")? as usize,
        tolerance: number_field(list, "epsilon")?,
    })
}

fn hyper_from_r(list: &Robj) -> Result<HyperParameters> {
    let priors = field(list, "term_priors")?;
    let priors = matrix(&priors)?;
    ensure(priors.n_columns() == 3, "A term's prior has three numbers.")?;
    let term_priors = (0..priors.n_rows()).map(|term| TermPrior {
        constant: priors.get(term, 0),
        ratio: priors.get(term, 1),
        df: priors.get(term, 2),
    });
    Ok(HyperParameters {
        curves: curves_from_r(list)?.into_iter().flatten().collect(),
        threshold_sd: number_field(list, "threshold_sd")?,
        anchor_scale: number_field(list, "anchor_scale")?,
        variance: VarianceTrend {
            by_level: spline_from_r(&field(list, "variance_by_level")?)?,
            by_covariate: spline_from_r(&field(list, "variance_by_covariate")?)?,
            df: number_field(list, "variance_prior_df")?,
        },
        noise: noise_from_r(list)?,
        term_priors: term_priors.collect(),
        gross_share: number_field(list, "gross_share")?,
        variance_groups: indices(&field(list, "variance_groups")?)?,
        group_prior_df: number_field(list, "group_prior_df")?,
        tuning: tuning_from_r(list)?,
    })
}

fn hyper_to_r(hyper: &HyperParameters) -> List {
    let curves: Vec<_> = hyper.curves.iter().copied().map(Some).collect();
    let priors: Vec<f64> = (0..3)
        .flat_map(|part| {
            (hyper.term_priors.iter()).map(move |own| [own.constant, own.ratio, own.df][part])
        })
        .collect();
    let weights: Vec<f64> = hyper.noise.iter().map(|factor| factor.recip()).collect();
    let (sample_weights, block_weights) = weights.split_at(curves.len());
    let [positions, scales] = curves_to_r(&curves);
    list!(
        variance_prior_df = hyper.variance.df,
        dropout_curve_position = positions,
        dropout_curve_scale = scales,
        threshold_sd = hyper.threshold_sd,
        anchor_scale = hyper.anchor_scale,
        variance_by_level = spline_to_r(&hyper.variance.by_level),
        variance_by_covariate = spline_to_r(&hyper.variance.by_covariate),
        term_priors = priors,
        sample_weights = sample_weights,
        block_weights = block_weights,
        gross_share = hyper.gross_share,
        variance_groups = r_doubles(
            curves.len(),
            hyper
                .variance_groups
                .iter()
                .map(|&group| group as f64 + 1.0)
        ),
        group_prior_df = hyper.group_prior_df,
        tuning = tuning_to_r(hyper.tuning)
    )
}

/// The values, what R gives by row beside them, and the random terms.
struct Input([Robj; 4]);

impl Input {
    fn new(list: &Robj) -> Result<Self> {
        Ok(Self([
            field(list, "y")?,
            field(list, "covariate")?,
            field(list, "weights")?,
            field(list, "terms")?,
        ]))
    }

    /// From the matrices `levels` and `values`, samples by terms.
    fn terms(&self) -> Result<Vec<RandomTerm>> {
        let (levels, values) = (field(&self.0[3], "levels")?, field(&self.0[3], "values")?);
        let (levels, values) = (indices(&levels)?, matrix(&values)?);
        let terms = (levels.chunks(values.n_rows().max(1))).zip(0..values.n_columns());
        Ok(terms
            .map(|(levels, term)| RandomTerm {
                levels: levels.to_vec(),
                values: values.column(term).to_vec(),
            })
            .collect())
    }

    fn data(&self) -> Result<Data<'_>> {
        let [y, covariate, weights, _] = &self.0;
        Ok(Data {
            y: matrix(y)?,
            covariate: numbers(covariate)?,
            weights: (!weights.is_null()).then(|| matrix(weights)).transpose()?,
        })
    }
}

#[extendr]
fn adaptive_hyper_parameters(input: Robj, x: Robj, plan: Robj, control: Robj) -> List {
    respond(|| {
        let input = Input::new(&input)?;
        let (data, x, terms) = (input.data()?, matrix(&x)?, input.terms()?);
        let plan = plan_from_r(&plan)?;
        let estimate = run(&control, |monitor| {
            adaptive::estimate_hyper_parameters(data, &Layout::new(x, &terms)?, &plan, monitor)
        })?;
        Ok(list!(
            hyper_parameters = hyper_to_r(&estimate.hyper),
            typical_variance = estimate.typical_variance,
            absent_shares = r_vector(&estimate.absent_shares),
            convergence = convergence_to_r(estimate.converged, &estimate.errors),
            errors = r_vector(&estimate.errors)
        )
        .into())
    })
}

#[extendr]
fn adaptive_fit_rows(input: Robj, x: Robj, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let input = Input::new(&input)?;
        let (data, x, terms) = (input.data()?, matrix(&x)?, input.terms()?);
        let hyper = hyper_from_r(&hyper)?;
        let own: [Column; 4] = [
            ("prior_s2", |fit| fit.prior_scale),
            ("threshold", |fit| fit.threshold),
            ("doubted", |fit| fit.doubted),
            ("doubt", |fit| fit.doubt),
        ];
        fits_to_r(
            [data.y.n_rows(), x.n_columns(), terms.len()],
            &own,
            &control,
            |monitor| adaptive::fit_rows(data, &Layout::new(x, &terms)?, &hyper, monitor),
        )
    })
}

/// `input` also has the `estimates` of the rows. Each of `hypotheses` has its design `x`,
/// and its background's `constant` and `share`. The results have a column for each.
#[extendr]
fn adaptive_compare(input: Robj, x: Robj, hypotheses: List, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let estimates = field(&input, "estimates")?;
        let part = |name| field(&estimates, name);
        let (coefficients, thresholds) = (part("coefficients")?, part("threshold")?);
        let (s2, df, doubted, doubts) =
            (part("s2")?, part("df")?, part("doubted")?, part("doubt")?);
        let ratios = part("term_ratios").unwrap_or_default();
        let fitted = Some(Fitted {
            coefficients: matrix(&coefficients)?,
            thresholds: numbers(&thresholds)?,
            s2: numbers(&s2)?,
            df: numbers(&df)?,
            doubted: numbers(&doubted)?,
            doubts: numbers(&doubts)?,
            ratios: (!ratios.is_null()).then(|| matrix(&ratios)).transpose()?,
        });
        let input = Input::new(&input)?;
        let (data, x, terms) = (input.data()?, matrix(&x)?, input.terms()?);
        let hyper = hyper_from_r(&hyper)?;
        let designs: Vec<Robj> =
            (hypotheses.values().map(|each| field(&each, "x"))).collect::<Result<_>>()?;
        let reduced: Vec<_> = (designs.iter().zip(hypotheses.values()))
            .map(|(x, each)| {
                let background = Background {
                    constant: number_field(&each, "constant")?,
                    share: number_field(&each, "share")?,
                };
                Ok((matrix(x)?, background))
            })
            .collect::<Result<_>>()?;
        let comparisons = run(&control, |monitor| {
            let hypotheses: Vec<Hypothesis> = (reduced.into_iter())
                .map(|(x, background)| {
                    Layout::new(x, &terms).map(|layout| Hypothesis { layout, background })
                })
                .collect::<Result<_>>()?;
            let full = (&Layout::new(x, &terms)?, fitted);
            adaptive::compare_designs(data, full, &hypotheses, &hyper, monitor)
        })?;
        let columns = |part: fn(&Comparison) -> &[f64]| {
            let values = comparisons.iter().flat_map(part).copied();
            r_matrix_from(values, data.y.n_rows(), comparisons.len())
        };
        let mut parts = vec![
            ("statistic", columns(|found| &found.statistic)?),
            ("df", columns(|found| &found.df)?),
            ("presence", columns(|found| &found.presence)?),
        ];
        if !terms.is_empty() {
            parts.push(("s2", columns(|found| &found.variance)?));
            parts.push(("prior_s2", columns(|found| &found.prior_scale)?));
        }
        Ok(List::from_pairs(parts).into())
    })
}

#[extendr]
fn background_variance(comparison: Robj, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let (s2, df) = (field(&comparison, "s2")?, field(&comparison, "df")?);
        let (prior_scales, squares) = (
            field(&comparison, "prior_s2")?,
            field(&comparison, "squares")?,
        );
        let scatter = Scatter {
            squares: numbers(&squares)?,
            n_tested: number_field(&comparison, "n_tested")?,
            replicates: number_field(&comparison, "replicates")?,
            s2: numbers(&s2)?,
            df: numbers(&df)?,
            prior_scales: numbers(&prior_scales)?,
        };
        let tuning = tuning_from_r(&hyper)?;
        let found = run(&control, |_| {
            adaptive::background_variance(scatter, &tuning)
        })?;
        Ok(list!(constant = found.constant, share = found.share).into())
    })
}

/// The `means` and each row's `variances` are those of the lost values, or `NULL`.
#[extendr]
fn threshold_moments(y: Robj, means: Robj, variances: Robj, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let (y, hyper) = (matrix(&y)?, hyper_from_r(&hyper)?);
        let expected = match means.is_null() {
            true => None,
            false => Some((matrix(&means)?, numbers(&variances)?)),
        };
        let found = run(&control, |_| {
            adaptive::threshold_moments(y, expected, &hyper)
        })?;
        let part = |k: usize| r_doubles(found.len(), found.iter().map(|row| row[k]));
        Ok(list!(shift = part(0), shift_variance = part(1)).into())
    })
}

extendr_module! {
    mod adaptive;
    fn default_tuning;
    fn adaptive_hyper_parameters;
    fn adaptive_fit_rows;
    fn adaptive_compare;
    fn background_variance;
    fn threshold_moments;
}
