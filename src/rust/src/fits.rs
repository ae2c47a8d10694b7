//! What both models share: fits and curves as R values, predictions and distances.

use extendr_api::prelude::*;
use prodars_engine::distance::Items;
use prodars_engine::dropout::Curve;
use prodars_engine::error::{ensure, Result};
use prodars_engine::fits::{packed_index, packed_length, BatchFit, RowFits};
use prodars_engine::lanes::Lanes;
use prodars_engine::monitor::Monitor;
use prodars_engine::predict::Predictor;

use crate::convert::{field, matrix, number, numbers, r_matrix, r_matrix_from, r_vector};
use crate::output::{mark_missing, Output};
use crate::session::{respond, run};

pub fn curves_from_r(hyper: &Robj) -> Result<Vec<Option<Curve>>> {
    let positions = field(hyper, "dropout_curve_position")?;
    let scales = field(hyper, "dropout_curve_scale")?;
    let curve = |(&position, scale): (&f64, &f64)| {
        (position + scale).is_finite().then_some(Curve {
            position,
            width: scale.abs(),
        })
    };
    Ok(numbers(&positions)?
        .iter()
        .zip(numbers(&scales)?)
        .map(curve)
        .collect())
}

/// Positions and scales. Users see the scale as a negative number.
pub fn curves_to_r(curves: &[Option<Curve>]) -> [Robj; 2] {
    [|curve: Curve| curve.position, |curve: Curve| -curve.width].map(|part| {
        let values: Vec<f64> = curves
            .iter()
            .map(|curve| curve.map_or(f64::NAN, part))
            .collect();
        r_vector(&values)
    })
}

pub fn convergence_to_r(converged: bool, errors: &[f64]) -> List {
    list!(
        successful = converged,
        iterations = errors.len() as i32,
        error = errors.last().copied().unwrap_or(f64::na())
    )
}

/// A name in R, and where a fit has that column.
pub type Column = (&'static str, fn(&BatchFit) -> Lanes);

/// Runs `fit` and returns its columns as a list, with the model's `own` ones last.
pub fn fits_to_r(
    [n_rows, n_coefficients, n_terms]: [usize; 3],
    own: &[Column],
    control: &Robj,
    fit: impl FnOnce(&Monitor) -> Result<RowFits> + Send,
) -> Result<Robj> {
    let mut coefficients = Output::matrix(n_rows, n_coefficients);
    let mut covariances = Output::matrix(n_rows, packed_length(n_coefficients));
    let outputs = [coefficients.values(), covariances.values()];
    let fits = run(control, |monitor| {
        let fits = fit(monitor)?;
        fits.write_coefficients(outputs[0]);
        fits.write_covariances(outputs[1]);
        outputs.into_iter().for_each(mark_missing);
        Ok(fits)
    })?;
    let n_observed = fits
        .column(|fit| fit.n_observed)
        .into_iter()
        .map(|n| n as i32);
    let mut parts: Vec<(&str, Robj)> = vec![
        ("coefficients", coefficients.into()),
        ("covariances", covariances.into()),
        ("n_approx", r_vector(&fits.column(|fit| fit.n_approx))),
        ("df", r_vector(&fits.column(|fit| fit.df))),
        ("s2", r_vector(&fits.column(|fit| fit.s2))),
        ("n_obs", Integers::from_values(n_observed).into()),
    ];
    parts.extend((own.iter()).map(|&(name, pick)| (name, r_vector(&fits.column(pick)))));
    if n_terms > 0 {
        let ratios = (0..n_terms).flat_map(|term| fits.column(|fit| fit.ratios[term]));
        parts.push(("term_ratios", r_matrix_from(ratios, n_rows, n_terms)?));
    }
    Ok(List::from_pairs(parts).into())
}

#[extendr]
fn fitted_moments(coefficients: Robj, covariances: Robj, x: Robj, control: Robj) -> List {
    respond(|| {
        let packed = (!covariances.is_null())
            .then(|| matrix(&covariances))
            .transpose()?;
        let predictor = Predictor::new(matrix(&coefficients)?, packed, matrix(&x)?)?;
        let predict = |moment| {
            let mut output = Output::matrix(predictor.n_rows(), predictor.n_samples());
            let values = output.values();
            run(&control, |monitor| {
                predictor
                    .write(moment, values, monitor)
                    .map(|()| mark_missing(values))
            })?;
            Ok(Robj::from(output))
        };
        let variance = packed.map_or(Ok(Robj::default()), |_| predict(Predictor::variances))?;
        Ok(list!(mean = predict(Predictor::means)?, variance = variance).into())
    })
}

#[extendr]
fn distances(
    y: Robj,
    coefficients: Robj,
    covariances: Robj,
    x: Robj,
    by_sample: Robj,
    control: Robj,
) -> List {
    respond(|| {
        let predictor = Predictor::new(
            matrix(&coefficients)?,
            Some(matrix(&covariances)?),
            matrix(&x)?,
        )?;
        let (y, by_sample) = (matrix(&y)?, number(&by_sample)? != 0.0);
        let items = run(&control, |_| Items::new(y, &predictor, by_sample))?;
        let (mut mean, mut sd) = (
            Output::vector(items.n_pairs()),
            Output::vector(items.n_pairs()),
        );
        let (means, sds) = (mean.values(), sd.values());
        run(&control, |monitor| {
            items.write_distances(means, sds, monitor)?;
            [means, sds].into_iter().for_each(mark_missing);
            Ok(())
        })?;
        Ok(list!(mean = mean, sd = sd).into())
    })
}

#[extendr]
fn unpack_covariances(covariances: Robj, names: Robj) -> List {
    respond(|| {
        let (packed, size) = (matrix(&covariances)?, names.len());
        ensure(
            packed.n_columns() == packed_length(size),
            "Each coefficient needs one name.",
        )?;
        let dimnames = list!(&names, &names);
        let unpacked = (0..packed.n_rows()).map(|protein| {
            let values: Vec<f64> = (0..size * size)
                .map(|entry| packed.get(protein, packed_index(entry % size, entry / size)))
                .collect();
            let mut square = r_matrix(&values, size, size).expect("a square matrix");
            square
                .set_attrib("dimnames", &dimnames)
                .expect("one name per coefficient");
            square
        });
        Ok(List::from_values(unpacked).into())
    })
}

extendr_module! {
    mod fits;
    fn fitted_moments;
    fn distances;
    fn unpack_covariances;
}
