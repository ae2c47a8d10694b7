//! Prints results in full precision, a named line each, for comparing one processor with another.

use prodars_engine::adaptive::{self, Background, Data, Hypothesis, Layout, Plan};
use prodars_engine::design::Design;
use prodars_engine::error::Result;
use prodars_engine::lanes::{dispatch, Lanes};
use prodars_engine::matrix::MatrixView;
use prodars_engine::monitor::Monitor;
use prodars_engine::published::{self, Settings};
use prodars_engine::special::{exp, ln, LogGamma, NormalCdf};

const N_PROTEINS: usize = 2000;
const N_SAMPLES: usize = 12;

fn print(name: &str, values: &[f64]) {
    let values: Vec<String> = values.iter().map(|value| format!("{value:e}")).collect();
    println!("{name} {}", values.join(" "));
}

/// About normal, by sums alone, so that the input does not depend on the system's logarithm.
fn noise(random: &mut fastrand::Rng) -> f64 {
    (0..12).map(|_| random.f64()).sum::<f64>() - 6.0
}

fn special_functions(random: &mut fastrand::Rng) -> Vec<f64> {
    let at = |z: Lanes| {
        dispatch(
            #[inline(always)]
            || {
                let (cdf, gamma) = (NormalCdf::at(z), LogGamma::at(z.abs()));
                [
                    [cdf.log.value(), cdf.slope, cdf.curvature, exp(z)],
                    [gamma.value, gamma.digamma, gamma.trigamma, ln(z.abs())],
                ]
            },
        )
    };
    (0..500)
        .flat_map(|_| at(Lanes::from_fn(|_| 10.0 * noise(random))))
        .flatten()
        .flat_map(|lanes| lanes.0)
        .collect()
}

fn intensities(random: &mut fastrand::Rng) -> Vec<f64> {
    let mut values = vec![f64::NAN; N_PROTEINS * N_SAMPLES];
    for protein in 0..N_PROTEINS {
        let (level, sd) = (21.0 + 2.0 * noise(random), 0.1 + 0.5 * random.f64());
        for sample in 0..N_SAMPLES {
            let value = level + sd * noise(random);
            if value > 18.5 + noise(random) {
                values[sample * N_PROTEINS + protein] = value;
            }
        }
    }
    values
}

fn print_published(y: MatrixView, x: MatrixView, monitor: &Monitor) -> Result<()> {
    let design = Design::new(x)?;
    let estimate = published::estimate_hyper_parameters(y, &design, &Settings::default(), monitor)?;
    let fits = published::fit_rows(y, &design, &estimate.fitting_hyper, monitor)?;
    print("published_effects", &fits.column(|fit| fit.coefficients[1]));
    print("published_variances", &fits.column(|fit| fit.s2));
    Ok(())
}

fn print_adaptive(y: MatrixView, x: MatrixView, monitor: &Monitor) -> Result<()> {
    let data = Data {
        y,
        covariate: &[],
        weights: None,
    };
    let full = Layout::new(x, &[])?;
    let reduced = Layout::new(MatrixView::new(&[1.0; N_SAMPLES], N_SAMPLES, 1), &[])?;
    let plan = Plan {
        is_robust: true,
        tuning: Default::default(),
        sets: vec![(0..6).collect(), (6..N_SAMPLES).collect()],
        noise_groupings: vec![(0..N_SAMPLES).map(|sample| sample / 6).collect()],
        noise: None,
        most_rounds: 20,
        tolerance: 1e-3,
    };
    let hyper = adaptive::estimate_hyper_parameters(data, &full, &plan, monitor)?.hyper;
    let hypothesis = Hypothesis {
        layout: reduced,
        background: Background::default(),
    };
    let tests = adaptive::compare_designs(data, (&full, None), &[hypothesis], &hyper, monitor)?;
    print("adaptive_statistics", &tests[0].statistic);
    Ok(())
}

fn main() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    print("lanes", &special_functions(&mut random));
    let values = intensities(&mut random);
    let y = MatrixView::new(&values, N_PROTEINS, N_SAMPLES);
    // An intercept, two groups of six, and a covariate.
    let mut x = vec![1.0; N_SAMPLES];
    x.extend((0..N_SAMPLES).map(|sample| (sample / 6) as f64));
    x.extend((0..N_SAMPLES).map(|_| noise(&mut random)));
    let (x, monitor) = (MatrixView::new(&x, N_SAMPLES, 3), Monitor::default());
    print_published(y, x, &monitor)?;
    print_adaptive(y, x, &monitor)
}
