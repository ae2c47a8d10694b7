//! A variance prior whose scale follows a protein's level and, optionally, a covariate.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use crate::lanes::{vectorized, Lanes};
use crate::special::exp;
use crate::variance_prior::{self, VariancePrior, Variances};

/// The quantiles at which a spline bends.
const KNOT_QUANTILES: [f64; 5] = [0.01, 0.2, 0.5, 0.8, 0.99];
/// The precision of a normal prior on each rise between knots, which keeps small tables flat.
const RISE_PRECISION: f64 = 2.0;

/// Straight between its knots, and constant beyond them. Without knots it is 0.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spline {
    pub knots: Vec<f64>,
    pub values: Vec<f64>,
}

impl Spline {
    /// A spline of zeros, with knots that suit the finite values among `xs`.
    pub fn flat(mut xs: Vec<f64>) -> Self {
        xs.retain(|x| x.is_finite());
        xs.sort_unstable_by(f64::total_cmp);
        let mut knots: Vec<f64> = KNOT_QUANTILES
            .iter()
            .filter_map(|quantile| xs.get((quantile * xs.len() as f64) as usize).copied())
            .collect();
        knots.dedup_by(|next, last| *next - *last <= 1e-9 * last.abs());
        Self {
            values: vec![0.0; knots.len()],
            knots,
        }
    }

    fn n_rises(&self) -> usize {
        self.knots.len().saturating_sub(1)
    }

    /// How much of the rise after a knot lies below `x`, from 0 to 1.
    #[inline(always)]
    fn ramp(&self, knot: usize, x: Lanes) -> Lanes {
        ((x - self.knots[knot]) * (self.knots[knot + 1] - self.knots[knot]).recip())
            .max(0.0)
            .min(1.0)
    }

    #[inline(always)]
    fn at(&self, x: Lanes) -> Lanes {
        let mut value = Lanes::splat(self.values.first().copied().unwrap_or(0.0));
        for knot in 0..self.n_rises() {
            value += self.ramp(knot, x) * (self.values[knot + 1] - self.values[knot]);
        }
        value
    }

    fn raise_from(&mut self, knot: usize, change: f64) {
        self.values[knot..]
            .iter_mut()
            .for_each(|value| *value += change);
    }
}

/// The log of a protein's prior scale is the sum of both splines.
#[derive(Debug, Clone, PartialEq)]
pub struct VarianceTrend {
    pub by_level: Spline,
    pub by_covariate: Spline,
    pub df: f64,
}

/// Eight proteins' variances, and what they may follow.
pub struct Evidence {
    pub variances: Variances,
    pub level: Lanes,
    pub covariate: Lanes,
}

impl VarianceTrend {
    #[inline(always)]
    pub fn scale(&self, level: Lanes, covariate: Lanes) -> Lanes {
        exp(self.by_level.at(level) + self.by_covariate.at(covariate))
    }

    /// The level of the faintest proteins, which stands in for one without any value.
    pub fn lowest_level(&self) -> f64 {
        self.by_level.knots.first().copied().unwrap_or(0.0)
    }

    /// Moves towards the maximum of the variances' F likelihood.
    pub fn update(&mut self, evidence: &[Evidence]) {
        let relative = self.relative_prior(evidence);
        self.by_level.raise_from(0, relative.scale.ln());
        self.df = relative.df;
        self.update_shape(evidence);
    }

    /// The prior of the variances once each is divided by its scale under this trend.
    pub fn relative_prior(&self, evidence: &[Evidence]) -> VariancePrior {
        let mut relative = Vec::with_capacity(evidence.len());
        vectorized!({
            for &Evidence {
                variances,
                level,
                covariate,
            } in evidence
            {
                relative.push(Variances {
                    s2: variances.s2 / self.scale(level, covariate),
                    ..variances
                });
            }
        });
        variance_prior::estimate_modestly(&relative, self.df)
    }

    /// One Newton step on the height and all rises, in which the likelihood is concave.
    fn update_shape(&mut self, evidence: &[Evidence]) {
        let splines = [&self.by_level, &self.by_covariate];
        let rises: Vec<(usize, usize)> = (0..2)
            .flat_map(|spline| (0..splines[spline].n_rises()).map(move |knot| (spline, knot)))
            .collect();
        let size = rises.len() + 1;
        let (mut gradient, mut information) =
            (vec![Lanes::ZERO; size], vec![Lanes::ZERO; size * size]);
        let mut basis = vec![Lanes::ONE; size];
        vectorized!({
            for &Evidence {
                variances,
                level,
                covariate,
            } in evidence
            {
                let Variances { s2, df, usable } = variances;
                let squares = df * s2 / self.scale(level, covariate);
                let damping = (squares + self.df).recip() * self.df;
                let slope = usable.select((squares - df) * damping * 0.5, 0.0);
                // The expected curvature, which unlike the observed one never vanishes far from the fit.
                let weight = usable.select(df * self.df / (df + self.df + 2.0) * 0.5, 0.0);
                for (value, &(spline, knot)) in basis.iter_mut().zip(&rises) {
                    *value =
                        usable.select(splines[spline].ramp(knot, [level, covariate][spline]), 0.0);
                }
                for (row, &value) in basis.iter().enumerate() {
                    gradient[row] += slope * value;
                    for column in 0..=row {
                        information[row * size + column] += weight * value * basis[column];
                    }
                }
            }
        });
        let mut gradient = Col::from_fn(size, |row| gradient[row].sum());
        let mut information = Mat::from_fn(size, size, |row, column| {
            information[row * size + column].sum()
        });
        for (row, &(spline, knot)) in rises.iter().enumerate() {
            gradient[row] -=
                RISE_PRECISION * (splines[spline].values[knot + 1] - splines[spline].values[knot]);
            information[(row, row)] += RISE_PRECISION;
        }
        let Ok(factor) = information.llt(Side::Lower) else {
            return; // no variance is usable
        };
        let step = factor.solve(&gradient);
        let length = (2.0 / step.norm_max()).min(1.0);
        self.by_level.raise_from(0, length * step[size - 1]);
        for (row, (spline, knot)) in rises.into_iter().enumerate() {
            [&mut self.by_level, &mut self.by_covariate][spline]
                .raise_from(knot + 1, length * step[row]);
        }
    }
}
