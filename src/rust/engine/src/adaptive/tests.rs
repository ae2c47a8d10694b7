use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::fitter::Fitter;
use super::likelihood::Likelihood;
use super::projection::start_near;
use super::rows::Rows;
use super::*;
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::testing::{
    assert_close, assert_objective_derivatives, standard_normal, with_threads, Experiment,
};

fn estimate(data: Data, layout: &Layout) -> Estimate {
    let n_samples = data.y.n_columns();
    let plan = Plan {
        sets: [0, 1]
            .map(|first| (first..n_samples).step_by(2).collect())
            .to_vec(),
        noise_groupings: vec![(0..n_samples + layout.effects.len())
            .map(|unit| unit % 2)
            .collect()],
        noise: None,
        is_robust: true,
        tuning: Tuning::default(),
        most_rounds: 20,
        tolerance: 1e-3,
    };
    estimate_hyper_parameters(data, layout, &plan, &Monitor::default()).unwrap()
}

fn intercepts(levels: &[usize]) -> RandomTerm {
    RandomTerm {
        levels: levels.to_vec(),
        values: vec![1.0; levels.len()],
    }
}

fn compare(
    data: Data,
    full: (&Layout, Option<Fitted>),
    reduced: &Layout,
    hyper: &HyperParameters,
) -> Comparison {
    let hypothesis = Hypothesis {
        layout: reduced.clone(),
        background: Background::default(),
    };
    let found = compare_designs(data, full, &[hypothesis], hyper, &Monitor::default());
    found.unwrap().remove(0)
}

#[test]
fn derivatives_meet_finite_differences_with_random_terms_weights_and_a_covariate() {
    let experiment = Experiment::simulate(120, 8, 5);
    let cell_weights: Vec<f64> = (0..960)
        .map(|cell| 0.4 + 0.1 * f64::from(cell % 11))
        .collect();
    let covariate: Vec<f64> = (0..120).map(|row| f64::from(row % 7)).collect();
    let data = Data {
        y: experiment.y(),
        covariate: &covariate,
        weights: Some(MatrixView::new(&cell_weights, 120, 8)),
    };
    let slopes = RandomTerm {
        levels: vec![0, 1, 0, 1, 0, 1, 1, 0],
        values: vec![-1.0, 0.5, 0.0, 2.0, 1.0, -0.3, 0.7, 0.2],
    };
    let terms = [intercepts(&[0, 0, 1, 1, 2, 2, 3, 3]), slopes];
    let layout = Layout::new(experiment.x(3), &terms).unwrap();
    let hyper = HyperParameters {
        noise: (0..14).map(|unit| 0.5 + 0.2 * f64::from(unit)).collect(),
        anchor_scale: 1.3,
        tuning: Tuning {
            threshold_tail: 0.25,
            ..Tuning::default()
        },
        ..estimate(data, &layout).hyper
    };
    let (weights, monitor) = (layout.leverages(), Monitor::default());
    let mut fitter = Fitter::new(&layout, &hyper, &weights, &monitor);
    for row in 0..120 {
        let mut rows = Rows::new(data, &[row]);
        rows.start_terms(vec![0.7.into(), 0.2.into()]);
        let likelihood = fitter.likelihood(&rows, fitter.rank().into());
        fitter.start(&likelihood);
        let mut point = fitter.search.point.clone();
        point
            .coefficients
            .iter_mut()
            .for_each(|coefficient| *coefficient -= 0.3);
        point.variance = 0.6.into();
        assert_objective_derivatives(&likelihood, &point, row % layout.pattern.size());
    }
}

#[test]
fn the_truth_is_recovered_and_unchanged_proteins_have_uniform_p_values() {
    let experiment = Experiment::simulate(4000, 12, 6);
    let data = Data {
        y: experiment.y(),
        covariate: &[],
        weights: None,
    };
    let [full, reduced] = [3, 1].map(|size| Layout::new(experiment.x(size), &[]).unwrap());
    let [(estimate, comparison), other] = [1, 3].map(|threads| {
        with_threads(threads, || {
            let estimate = estimate(data, &full);
            let comparison = compare(data, (&full, None), &reduced, &estimate.hyper);
            (estimate, comparison)
        })
    });
    assert_eq!((&estimate, &comparison), (&other.0, &other.1));
    let hyper = estimate.hyper;
    assert!(estimate.converged && hyper.threshold_sd < 0.4);
    assert_close(hyper.variance.df, 4.0, 0.2);
    assert_close(hyper.variance.by_level.values[2].exp(), 0.1, 0.015);
    assert_close(hyper.curves[0].position, Experiment::CURVE.position, 0.015);
    let n_small = (comparison.statistic.iter().zip(&comparison.df))
        .filter(|(&statistic, &df)| FisherSnedecor::new(2.0, df).unwrap().sf(statistic) < 0.05)
        .count();
    assert!((140..=240).contains(&n_small), "{n_small} of 4000");
}

#[test]
fn the_variance_of_a_random_term_is_recovered() {
    let mut random = fastrand::Rng::with_seed(7);
    let shared: Vec<f64> = (0..4000).map(|_| standard_normal(&mut random)).collect();
    let values: Vec<f64> = (0..12_000)
        .map(|cell| 20.0 + 0.4 * shared[cell % 4000] + 0.3 * standard_normal(&mut random))
        .collect();
    let data = Data {
        y: MatrixView::new(&values, 1000, 12),
        covariate: &[],
        weights: None,
    };
    let blocks: Vec<usize> = (0..12).map(|sample| sample % 4).collect();
    let layout = Layout::new(MatrixView::new(&[1.0; 12], 12, 1), &[intercepts(&blocks)]).unwrap();
    let Estimate {
        hyper,
        typical_variance,
        ..
    } = estimate(data, &layout);
    assert_close(typical_variance / 0.09, 1.0, 0.05);
    assert_close(
        hyper.term_priors[0].scale(0.09.into()).0[0] / 0.16,
        1.0,
        0.05,
    );
}

#[test]
fn absences_leave_the_curves_as_they_are_and_their_share_is_recovered() {
    let experiment = Experiment::simulate(3000, 8, 9);
    let mut values = experiment.y().values().to_vec();
    for sample in (1..8).step_by(2) {
        values[sample * 3000..][..1200].fill(f64::NAN);
    }
    let data = Data {
        y: MatrixView::new(&values, 3000, 8),
        covariate: &[],
        weights: None,
    };
    let found = estimate(data, &Layout::new(experiment.x(2), &[]).unwrap());
    assert!(found.converged && found.hyper.threshold_sd < 0.5);
    assert_close(found.absent_shares[0], 0.0, 0.03);
    assert_close(found.absent_shares[1], 0.4, 0.04);
    for curve in found.hyper.curves {
        assert_close(curve.position, Experiment::CURVE.position, 0.02);
        assert_close(curve.width, Experiment::CURVE.width, 0.3);
    }
}

/// A fifth of the rows changes, and all drift by `constant` plus `share` of their variance.
fn background_of(constant: f64, share: f64) -> (Vec<f64>, Vec<f64>, Background) {
    let mut random = fastrand::Rng::with_seed(8);
    let s2: Vec<f64> = (0..8000).map(|row| [0.004, 0.04][row % 2]).collect();
    let squares: Vec<f64> = (s2.iter().enumerate())
        .map(|(row, s2)| {
            let effect = if row % 5 == 0 { 2.0 } else { 0.0 };
            standard_normal(&mut random).powi(2) * (s2 * (1.0 + share) + constant + effect)
        })
        .collect();
    let scatter = Scatter {
        squares: &squares,
        n_tested: 1.0,
        replicates: 3.0,
        s2: &s2,
        df: &[200.0; 8000],
        prior_scales: &s2,
    };
    let found = background_variance(scatter, &Tuning::default()).unwrap();
    (squares, s2, found)
}

#[test]
fn the_background_restores_the_level_of_unchanged_proteins_that_drift() {
    for (constant, share, least) in [(0.0, 0.0, 0.04), (0.005, 0.0, 0.01), (0.0, 0.16, 0.02)] {
        let (squares, s2, found) = background_of(constant, share);
        let unchanged = (0..8000).filter(|row| row % 5 != 0);
        let is_called =
            |&row: &usize| squares[row] > 3.84 * found.at(s2[row].into()).0[0] + 3.84 * s2[row];
        let rate = unchanged.filter(is_called).count() as f64 / 6400.0;
        assert!((least..0.056).contains(&rate), "{rate} with {found:?}");
    }
}

#[test]
fn a_test_from_the_full_mode_finds_what_fresh_starts_find() {
    let experiment = Experiment::simulate(400, 18, 10);
    let data = Data {
        y: experiment.y(),
        covariate: &[],
        weights: None,
    };
    let blocks: Vec<usize> = (0..18).map(|sample| sample / 3).collect();
    for blocks in [&[intercepts(&blocks)][..], &[]] {
        let [full, reduced] = [3, 2].map(|size| Layout::new(experiment.x(size), blocks).unwrap());
        let (hyper, weights) = (estimate(data, &full).hyper, full.leverages());
        let monitor = Monitor::default();
        let [mut top, mut near, mut fresh] = [&full, &reduced, &reduced]
            .map(|layout| Fitter::new(layout, &hyper, &weights, &monitor));
        for row in 0..400 {
            let mut rows = Rows::new(data, &[row]);
            let null = Likelihood {
                layout: &reduced,
                ..top.fit(&mut rows).unwrap().likelihood
            };
            start_near(&top, &mut near, &null);
            let at_start = near.search.at.value.0[0];
            near.resume(&null, 1e-9.into()).unwrap();
            fresh.start(&null);
            fresh.climb(&null, 1e-9).unwrap();
            assert_close(near.search.peak.0[0], fresh.search.peak.0[0], 1e-9);
            if !null.rows.incomplete().any() {
                assert_close(at_start, fresh.search.peak.0[0], 1e-8);
            }
        }
    }
}
