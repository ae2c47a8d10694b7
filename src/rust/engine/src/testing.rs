//! What the engine's tests share.

use crate::design::Design;
use crate::dropout::Curve;
use crate::lanes::Mask;
use crate::location_scale::Derivatives;
use crate::matrix::MatrixView;
use crate::newton::{Objective, Point, Search};

/// Compares absolutely below 1 and relatively above.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!(
        (actual - expected).abs() <= allowed,
        "{actual} is not within {allowed} of {expected}"
    );
}

/// Checks slopes and curvatures against central differences.
#[track_caller]
pub fn assert_derivatives(point: [f64; 2], function: impl Fn([f64; 2]) -> Derivatives) {
    const STEP: f64 = 1e-5;
    let at = function(point);
    for axis in 0..2 {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut moved = point;
            moved[axis] += step;
            function(moved)
        });
        let fall = |of: usize| (below.slope[of] - above.slope[of]) / (2.0 * STEP);
        assert_close(
            at.slope[axis],
            (above.value - below.value) / (2.0 * STEP),
            1e-6,
        );
        assert_close(at.curvature[axis], fall(axis), 1e-6);
        assert_close(at.mixed_curvature, fall(1 - axis), 1e-6);
    }
}

/// Checks the first lane's derivatives by one coefficient and the variance, and returns its value.
#[track_caller]
pub fn assert_objective_derivatives(
    objective: &impl Objective,
    point: &Point,
    moved: usize,
) -> f64 {
    let derivatives = |[shift, variance]: [f64; 2]| -> Derivatives {
        let (mut point, pattern) = (point.clone(), objective.pattern());
        point.coefficients[moved] += shift;
        point.variance = variance.into();
        let Search {
            mut at, mut factor, ..
        } = Search::new(pattern);
        objective.evaluate(&point, &mut at);
        objective.information(&at.details, point.variance, Mask::NONE, &mut factor);
        let slopes = [at.gradient[moved], at.variance_slope];
        let curvatures = [factor[pattern.diagonal(moved)], at.variance_curvature];
        Derivatives {
            value: at.value.0[0],
            slope: slopes.map(|lanes| lanes.0[0]),
            curvature: curvatures.map(|lanes| lanes.0[0]),
            mixed_curvature: at.mixed_curvature[moved].0[0],
        }
    };
    let here = [0.0, point.variance.0[0]];
    assert_derivatives(here, derivatives);
    derivatives(here).value
}

pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.unwrap().install(work)
}

pub fn standard_normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// Unchanged proteins under an intercept, a group and a covariate.
///
/// Levels are normal with mean 20 and variance 4; variances have scale 0.1 and 4 degrees of freedom.
pub struct Experiment {
    pub design: Design,
    values: Vec<f64>,
    x: Vec<f64>,
}

impl Experiment {
    pub const CURVE: Curve = Curve {
        position: 18.5,
        width: 1.0,
    };

    pub fn simulate(n_proteins: usize, n_samples: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut normal = || standard_normal(&mut random);
        let mut values = vec![f64::NAN; n_proteins * n_samples];
        for protein in 0..n_proteins {
            let level = 20.0 + 2.0 * normal();
            let sd = (0.4 / (0..4).map(|_| normal().powi(2)).sum::<f64>()).sqrt();
            for sample in 0..n_samples {
                let value = level + sd * normal();
                if value > Self::CURVE.position + Self::CURVE.width * normal() {
                    values[sample * n_proteins + protein] = value;
                }
            }
        }
        let columns: [fn(usize) -> f64; 3] =
            [|_| 1.0, |j| (j % 2) as f64, |j| (j % 3) as f64 - 1.0];
        let x: Vec<f64> = columns
            .iter()
            .flat_map(|column| (0..n_samples).map(column))
            .collect();
        let design = Design::new(MatrixView::new(&x, n_samples, 3)).unwrap();
        Self { design, values, x }
    }

    /// The design's first columns.
    pub fn x(&self, n_columns: usize) -> MatrixView<'_> {
        let n_samples = self.design.n_samples();
        MatrixView::new(&self.x[..n_samples * n_columns], n_samples, n_columns)
    }

    pub fn y(&self) -> MatrixView<'_> {
        let n_samples = self.design.n_samples();
        MatrixView::new(&self.values, self.values.len() / n_samples, n_samples)
    }
}
