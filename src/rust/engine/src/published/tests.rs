use super::likelihood::Likelihood;
use super::*;
use crate::batch::Batch;
use crate::dropout::CurveTable;
use crate::error::Error;
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::newton::Point;
use crate::special::log_normal_cdf;
use crate::testing::{assert_close, assert_objective_derivatives, with_threads, Experiment};

fn true_hyper(experiment: &Experiment) -> HyperParameters {
    HyperParameters {
        location: Some(LocationPrior {
            mean: 20.0,
            scale: 4.0,
            df: 3.0,
        }),
        variance: Some(VariancePrior {
            scale: 0.1,
            df: 4.0,
        }),
        curves: vec![Some(Experiment::CURVE); experiment.design.n_samples()],
    }
}

/// The log posterior as vignettes/published-model.Rmd writes it, cell by cell.
fn direct_value(experiment: &Experiment, row: usize, point: &Point) -> f64 {
    let (design, variance) = (&experiment.design, point.variance.0[0]);
    let width = (Experiment::CURVE.width.powi(2) + variance).sqrt();
    let cell = |sample: usize| {
        let mean = design.groups[design.group_of_sample[sample]]
            .mean(&point.coefficients)
            .0[0];
        let value = experiment.y().get(row, sample);
        let prior = -2.0 * ((mean - 20.0).powi(2) / 12.0).ln_1p();
        if value.is_nan() {
            prior + log_normal_cdf((Experiment::CURVE.position - mean) / width)
        } else {
            prior - 0.5 * (variance.ln() + (value - mean).powi(2) / variance)
        }
    };
    (0..design.n_samples()).map(cell).sum::<f64>() - 2.0 * variance.ln() - 0.2 / variance
}

#[test]
fn the_likelihood_meets_the_formula_and_finite_differences() {
    let experiment = Experiment::simulate(40, 9, 1);
    let (design, hyper) = (&experiment.design, true_hyper(&experiment));
    let curves = CurveTable::new(&hyper.curves, design).unwrap();
    for row in 0..40 {
        let batch = Batch::new(experiment.y(), design, &[row, (row + 1) % 40]);
        let mut missing = Vec::new();
        curves.gather(&batch, &mut missing).unwrap();
        let (location, variance) = (hyper.location, hyper.variance);
        let likelihood = Likelihood {
            design,
            batch: &batch,
            missing: &missing,
            location,
            variance,
        };
        let mut coefficients = vec![0.5.into(); 3];
        coefficients[design.coefficient_of_column[0]] = 19.0.into();
        let point = Point {
            coefficients,
            variance: 0.7.into(),
        };
        let value = assert_objective_derivatives(&likelihood, &point, row % 3);
        assert_close(value, direct_value(&experiment, row, &point), 1e-12);
    }
}

#[test]
fn hyper_parameters_are_recovered_and_do_not_depend_on_threads() {
    let experiment = Experiment::simulate(3000, 12, 2);
    let [one, three] = [1, 3].map(|threads| {
        with_threads(threads, || {
            let (settings, monitor) = (Settings::default(), Monitor::default());
            estimate_hyper_parameters(experiment.y(), &experiment.design, &settings, &monitor)
                .unwrap()
        })
    });
    assert_eq!(one, three);
    assert!(one.converged);
    assert_close(one.hyper.location.unwrap().mean, 20.0, 0.015);
    assert_close(one.hyper.location.unwrap().scale, 4.0, 0.15);
    assert_close(one.hyper.variance.unwrap().scale, 0.1, 0.015);
    assert_close(one.hyper.variance.unwrap().df, 4.0, 0.25);
    for curve in one.hyper.curves.iter().flatten() {
        assert_close(curve.position, Experiment::CURVE.position, 0.015);
        assert_close(curve.width, Experiment::CURVE.width, 0.2);
    }
}

#[test]
fn a_row_gets_the_same_bits_alone_as_among_others() {
    let experiment = Experiment::simulate(60, 6, 3);
    let full = true_hyper(&experiment);
    for hyper in [
        HyperParameters {
            location: None,
            variance: None,
            ..full.clone()
        },
        full,
    ] {
        let results = |y: MatrixView| {
            let fits = fit_rows(y, &experiment.design, &hyper, &Monitor::default()).unwrap();
            fits.column(|fit| fit.s2 + fit.coefficients[1])
        };
        for (row, together) in results(experiment.y()).into_iter().enumerate() {
            let values: Vec<f64> = (0..6)
                .map(|sample| experiment.y().get(row, sample))
                .collect();
            let alone = results(MatrixView::new(&values, 1, 6))[0];
            assert!(alone == together || (alone.is_nan() && together.is_nan()));
        }
    }
}

#[test]
fn cancelling_and_a_lacking_curve_are_errors() {
    let experiment = Experiment::simulate(50, 6, 4);
    let (mut hyper, monitor) = (true_hyper(&experiment), Monitor::default());
    hyper.curves[2] = None;
    let fit = || fit_rows(experiment.y(), &experiment.design, &hyper, &monitor).err();
    assert!(matches!(fit(), Some(Error::Input(cause)) if cause.contains("no dropout curve")));
    monitor.cancel();
    assert_eq!(fit(), Some(Error::Cancelled));
}
