use super::*;
use crate::adaptive::Spline;
use crate::monitor::Monitor;
use crate::testing::{assert_close, standard_normal, with_threads};

const N_SAMPLES: usize = 10;
const CURVE: Curve = Curve {
    position: 19.0,
    width: 1.0,
};

fn parameters(variance: f64) -> PeptideParameters {
    PeptideParameters {
        curves: vec![CURVE; N_SAMPLES],
        threshold_sd: 0.3,
        tuning: Tuning::default(),
        variance: VarianceTrend {
            by_level: Spline {
                knots: vec![20.0],
                values: vec![variance.ln()],
            },
            by_covariate: Spline::default(),
            df: 5.0,
        },
        noise: vec![1.0; N_SAMPLES],
        offset_sd: 1.5,
    }
}

/// Proteins of six peptides with a noise of 0.2. Returns the values, the proteins' rows and their
/// true profiles. Each peptide's effect strays by `stray_sd`.
fn simulate(
    n_proteins: usize,
    stray_sd: f64,
) -> (Vec<f64>, Vec<Vec<usize>>, Vec<[f64; N_SAMPLES]>) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut normal = || standard_normal(&mut random);
    let profiles: Vec<[f64; N_SAMPLES]> = (0..n_proteins)
        .map(|_| std::array::from_fn(|_| 0.7 * normal()))
        .collect();
    let n_rows = 6 * n_proteins;
    let mut values = vec![f64::NAN; n_rows * N_SAMPLES];
    for row in 0..n_rows {
        let (level, stray) = (21.0 + 1.5 * normal(), stray_sd * normal());
        for (sample, abundance) in profiles[row / 6].iter().enumerate() {
            let value = level + abundance + stray * (sample % 2) as f64 + 0.2 * normal();
            if value > CURVE.position + CURVE.width * normal() {
                values[sample * n_rows + row] = value;
            }
        }
    }
    let proteins = (0..n_proteins)
        .map(|k| (6 * k..6 * k + 6).collect())
        .collect();
    (values, proteins, profiles)
}

fn peptides<'a>(values: &'a [f64], proteins: &'a [Vec<usize>]) -> Peptides<'a> {
    Peptides {
        y: MatrixView::new(values, values.len() / N_SAMPLES, N_SAMPLES),
        proteins,
    }
}

/// The proteins' values and their errors, and the peptides' fits.
fn fit(peptides: Peptides, parameters: &PeptideParameters) -> ([Vec<f64>; 2], PeptideFits) {
    let [mut values, mut errors] = [0; 2].map(|_| vec![0.0; peptides.proteins.len() * N_SAMPLES]);
    let outputs = [&mut values[..], &mut errors[..]];
    let fits = fit_proteins(peptides, parameters, outputs, &Monitor::default()).unwrap();
    ([values, errors], fits)
}

#[test]
fn profiles_are_recovered_within_their_errors_on_any_threads() {
    let (values, proteins, profiles) = simulate(500, 0.0);
    let (peptides, monitor) = (peptides(&values, &proteins), Monitor::default());
    let [fits, other] = [1, 3].map(|threads| {
        with_threads(threads, || {
            let learnt = estimate_noise(peptides, parameters(0.5), &monitor).unwrap();
            assert_close(learnt.offset_sd, 1.5, 0.1);
            fit(peptides, &learnt)
        })
    });
    assert_eq!(format!("{fits:?}"), format!("{other:?}"));
    let [values, errors] = fits.0;
    let squares = profiles.iter().enumerate().map(|(protein, truth)| {
        let [first, second] = [protein, 500 + protein];
        let error = values[first] - values[second] - (truth[0] - truth[1]);
        error.powi(2) / (errors[first].powi(2) + errors[second].powi(2))
    });
    let squares: Vec<f64> = squares.filter(|square| square.is_finite()).collect();
    assert_close(squares.iter().sum::<f64>() / squares.len() as f64, 1.0, 0.3);
}

#[test]
fn a_lone_peptide_is_its_protein_and_exact_peptides_add_up() {
    let profile: [f64; N_SAMPLES] = std::array::from_fn(|sample| 25.0 + 0.1 * sample as f64);
    let mut values: Vec<f64> = profile
        .iter()
        .flat_map(|&y| [y, y, y + 1.0, f64::NAN])
        .collect();
    values[0] = f64::NAN;
    let proteins = [vec![0], vec![1, 2], vec![3]];
    let ([values, errors], fits) = fit(peptides(&values, &proteins), &parameters(0.04));
    assert!(values[0].is_nan() && values[2].is_nan() && fits.shares[3].is_nan());
    for (sample, &value) in profile.iter().enumerate().skip(1) {
        assert_close(values[3 * sample], value, 1e-9);
        assert_close(errors[3 * sample], 0.2 * 1.4f64.sqrt(), 1e-3);
        assert_close(values[3 * sample + 1], value + 3f64.log2(), 1e-4);
    }
}

#[test]
fn the_variance_of_disagreement_is_recovered() {
    let directions: [f64; N_SAMPLES] =
        std::array::from_fn(|sample| ((sample % 2) as f64 - 0.5) * 0.4f64.sqrt());
    let units: Vec<usize> = (0..N_SAMPLES).collect();
    let tested = Tested {
        units: &units,
        basis: MatrixView::new(&directions, N_SAMPLES, 1),
    };
    for stray_sd in [0.0, 0.25] {
        let (values, proteins, _) = simulate(600, stray_sd);
        let (peptides, monitor) = (peptides(&values, &proteins), Monitor::default());
        let ([values, _], fits) = fit(peptides, &parameters(0.04));
        let sequences: Vec<f64> = (0..fits.shares.len()).map(|row| row as f64).collect();
        let fitted = Fitted {
            sequences: &sequences,
            tuning: Tuning::default(),
            peptides,
            values: MatrixView::new(&values, 600, N_SAMPLES),
            offsets: &fits.offsets,
            prior_variances: &fits.prior_variances,
            variances: &fits.variances,
            shares: &fits.shares,
            noise: &[1.0; N_SAMPLES],
            offset_sd: 1.5,
        };
        let wanted: Vec<usize> = (0..600).collect();
        let found = find_disagreement(fitted, tested, &wanted, &monitor).unwrap();
        let each = found
            .chances
            .as_flattened()
            .iter()
            .zip(found.variances.as_flattened());
        // Of the difference between five and five samples, for one of about five useful peptides.
        let variance = each
            .map(|(chance, variance)| chance * variance)
            .sum::<f64>()
            / 600.0
            * 0.4
            * 5.0;
        assert_close(variance, stray_sd.powi(2), 0.02);
    }
}
