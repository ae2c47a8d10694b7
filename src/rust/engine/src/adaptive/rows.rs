//! Eight proteins, cell by cell.

use crate::batch::gather;
use crate::design::Design;
use crate::error::{ensure, Result};
use crate::lanes::{vectorized, Lanes, Mask};
use crate::matrix::MatrixView;

#[derive(Debug, Clone, Copy)]
pub struct Data<'a> {
    /// NaN where a value was lost, and +∞ where the protein was not measured at all.
    pub y: MatrixView<'a>,
    /// One number per protein that its variance may follow, or empty.
    pub covariate: &'a [f64],
    /// Each observed value's precision, relative to the others of its protein.
    pub weights: Option<MatrixView<'a>>,
}

impl Data<'_> {
    pub fn check(&self, design: &Design) -> Result<()> {
        design.check_data(self.y)?;
        ensure(
            self.weights
                .is_none_or(|weights| weights.values().len() == self.y.values().len()),
            "Each value needs one weight.",
        )?;
        ensure(
            [0, self.y.n_rows()].contains(&self.covariate.len())
                && self.covariate.iter().all(|value| value.is_finite()),
            "Each protein needs one finite value of the variance covariate.",
        )
    }
}

#[derive(Debug, Clone)]
pub struct Rows {
    /// By sample.
    pub values: Vec<Lanes>,
    pub n_observed: Lanes,
    /// The mean of the observed values; NaN without any.
    pub level: Lanes,
    /// Their sum of squares about that mean.
    pub squares: Lanes,
    pub covariate: Lanes,
    /// By sample, or empty.
    weights: Vec<Lanes>,
    /// The sample whose value may be gross, and the share of that value which does not count.
    pub doubted: Lanes,
    pub doubt: Lanes,
    /// By random term, its variance relative to the residual's, and the weight of its prior.
    pub ratios: Vec<Lanes>,
    pub prior_dfs: Vec<Lanes>,
    /// What those priors add to the residuals' sum of squares.
    pub prior_squares: Lanes,
}

impl Rows {
    pub fn new(data: Data, rows: &[usize]) -> Self {
        let mut values = vec![Lanes::ZERO; data.y.n_columns()];
        let covariate = if data.covariate.is_empty() {
            Lanes::ZERO
        } else {
            gather(data.covariate, rows)
        };
        let weights = data.weights.map_or(Vec::new(), |weights| {
            (0..weights.n_columns())
                .map(|sample| gather(weights.column(sample), rows))
                .collect()
        });
        vectorized!({
            let [mut n_observed, mut total, mut squares] = [Lanes::ZERO; 3];
            for (sample, value) in values.iter_mut().enumerate() {
                *value = gather(data.y.column(sample), rows);
                n_observed += value.is_finite().select(1.0, 0.0);
                total += value.is_finite().select(*value, 0.0);
            }
            let level = total / n_observed;
            for &value in &values {
                squares += value.is_finite().select((value - level).square(), 0.0);
            }
            Self {
                values,
                n_observed,
                level,
                squares,
                covariate,
                weights,
                doubted: Lanes::ZERO,
                doubt: Lanes::ZERO,
                ratios: Vec::new(),
                prior_dfs: Vec::new(),
                prior_squares: Lanes::ZERO,
            }
        })
    }

    /// Takes the share `doubt` from the value of one sample in each lane. Call it once.
    pub fn discount(&mut self, doubted: Lanes, doubt: Lanes) {
        (self.doubted, self.doubt) = (doubted, doubt);
        self.weights.resize(self.values.len(), Lanes::ONE);
        for (lane, sample) in doubted.0.into_iter().enumerate() {
            if let Some(weight) = self.weights.get_mut(sample as usize) {
                weight.0[lane] *= 1.0 - doubt.0[lane];
            }
        }
    }

    /// Sets the random terms' variances, whose priors have no weight yet.
    pub fn start_terms(&mut self, ratios: Vec<Lanes>) {
        (self.prior_dfs, self.ratios) = (vec![Lanes::ZERO; ratios.len()], ratios);
    }

    /// The weight of all those priors.
    #[inline(always)]
    pub fn prior_df(&self) -> Lanes {
        self.prior_dfs.iter().fold(Lanes::ZERO, |sum, &df| sum + df)
    }

    #[inline(always)]
    pub fn is_unmeasured(&self, sample: usize) -> Mask {
        self.values[sample].above(f64::MAX)
    }

    /// How much an observed value counts.
    #[inline(always)]
    pub fn trust(&self, sample: usize) -> Lanes {
        Lanes::ONE
            - (self.doubted - sample as f64)
                .abs()
                .below(0.5)
                .select(self.doubt, 0.0)
    }

    /// How many values count.
    #[inline(always)]
    pub fn n_trusted(&self) -> Lanes {
        self.n_observed - self.doubt
    }

    /// The relative precision of an observed value.
    #[inline(always)]
    pub fn weight(&self, sample: usize) -> Lanes {
        self.weights.get(sample).copied().unwrap_or(Lanes::ONE)
    }

    #[inline(always)]
    pub fn incomplete(&self) -> Mask {
        self.n_observed.below(self.values.len() as f64)
    }
}
