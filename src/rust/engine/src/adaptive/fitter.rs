//! Fits proteins under given hyper-parameters.

use super::gross::Suspects;
use super::likelihood::{Details, Likelihood};
use super::rows::Rows;
use super::strata::Stratum;
use super::{HyperParameters, Layout};
use crate::error::Result;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::monitor::Monitor;
use crate::newton::{Objective, Rules, Search, BOLD_VARIANCE_RATIO};

/// A test's degrees of freedom follow the point's error, which is the root of the gain still to be
/// had. At this gain they are right to five digits, whichever way the search came.
pub const TOLERANCE: f64 = 1e-13;
/// Leaves a point within 0.03 standard errors of the mode, which is enough to judge its residuals.
pub const ROUGH_TOLERANCE: f64 = 1e-3;

/// One thread's means of fitting batch after batch.
pub struct Fitter<'a> {
    pub layout: &'a Layout,
    pub hyper: &'a HyperParameters,
    anchor_weights: &'a [Lanes],
    monitor: &'a Monitor,
    pub search: Search<Details>,
    /// The inverse information at the last mode, within the layout's pattern.
    pub covariance: Vec<Lanes>,
    /// The variance of each group's mean there.
    pub uncertainties: Vec<Lanes>,
    /// The lanes that reached it.
    pub found: Mask,
}

impl<'a> Fitter<'a> {
    pub fn new(
        layout: &'a Layout,
        hyper: &'a HyperParameters,
        anchor_weights: &'a [Lanes],
        monitor: &'a Monitor,
    ) -> Self {
        Self {
            layout,
            hyper,
            anchor_weights,
            monitor,
            search: Search::new(&layout.pattern),
            covariance: vec![Lanes::ZERO; layout.pattern.n_entries()],
            uncertainties: Vec::new(),
            found: Mask::NONE,
        }
    }

    /// The likelihood of `rows`, given how many degrees of freedom their coefficients have `spent`.
    pub fn likelihood<'b>(&self, rows: &'b Rows, spent: Lanes) -> Likelihood<'b>
    where
        'a: 'b,
    {
        let prior = &self.hyper.variance;
        vectorized!({
            let level = rows
                .level
                .is_finite()
                .select(rows.level, prior.lowest_level());
            Likelihood {
                layout: self.layout,
                hyper: self.hyper,
                rows,
                anchor_weights: self.anchor_weights,
                level,
                prior_squares: prior.scale(level, rows.covariate) * prior.df,
                df: (rows.n_trusted() - spent).max(0.0) + prior.df,
            }
        })
    }

    /// Starts at least squares with the row's mean in the missing cells.
    pub fn start(&mut self, likelihood: &Likelihood) {
        let (search, rows, curves) = (&mut self.search, likelihood.rows, &self.hyper.curves);
        vectorized!({
            let mut position = 0.0;
            search.scratch.fill(Lanes::ZERO);
            for group in self.layout.groups() {
                let mut total = Lanes::ZERO;
                for &sample in &group.samples {
                    total += rows.values[sample]
                        .is_finite()
                        .select(rows.values[sample], likelihood.level);
                    position += curves[sample].position / curves.len() as f64;
                }
                group.spread(total, &mut search.scratch);
            }
            let (shift, coefficients) = search
                .point
                .coefficients
                .split_last_mut()
                .expect("a threshold");
            self.layout
                .extended
                .solve_normal_equations(&search.scratch, coefficients);
            // A bright protein that is often missing has a second maximum, at a huge variance. The
            // one to find is that of a high threshold.
            let often_missing = rows.n_observed.below(0.6 * curves.len() as f64 + 0.1);
            *shift = often_missing.select((likelihood.level - position).max(0.0), 0.0);
            search.point.variance = (likelihood.prior_squares + rows.squares)
                / (rows.n_observed + self.hyper.variance.df);
        })
    }

    /// Goes on with another design of as many unknowns.
    pub fn switch_to(&mut self, layout: &'a Layout) {
        self.layout = layout;
        for entries in [&mut self.search.factor, &mut self.covariance] {
            entries.resize(layout.pattern.n_entries(), Lanes::ZERO);
        }
    }

    /// Climbs to the mode, and returns the degrees of freedom that the coefficients spend there.
    pub fn climb(&mut self, likelihood: &Likelihood, tolerance: f64) -> Result<Lanes> {
        likelihood.evaluate(&self.search.point, &mut self.search.at);
        self.resume(likelihood, tolerance)
    }

    /// Climbs on from the last mode, with another power of the variance.
    pub fn climb_with_df(&mut self, likelihood: &mut Likelihood, df: Lanes) -> Result<Lanes> {
        let search = &mut self.search;
        vectorized!({ likelihood.set_df(df, search.point.variance, &mut search.at) });
        self.resume(likelihood, TOLERANCE)
    }

    /// As `climb`, where the search's point is evaluated already.
    pub fn resume(&mut self, likelihood: &Likelihood, tolerance: f64) -> Result<Lanes> {
        let rules = Rules {
            wanted: self.search.point.variance.is_finite(),
            largest_variance_ratio: BOLD_VARIANCE_RATIO.into(),
            tolerance,
            may_be_unbounded: false,
            may_collapse: false,
        };
        self.found = self.search.resume(likelihood, rules, self.monitor)?;
        let (pattern, layout) = (&self.layout.pattern, self.layout);
        Ok(vectorized!({
            // The covariance takes the threshold's safe curvature, which changes the last pivot
            // only.
            let (details, factor) = (&self.search.at.details, &mut self.search.factor);
            let rise = details.safe_threshold_curvature - details.threshold_curvature;
            let pivot = &mut factor[pattern.diagonal(layout.threshold())];
            *pivot = (pivot.recip() + self.search.safe.select(0.0, rise)).recip();
            pattern.invert(factor, pattern, &mut self.covariance);

            let precision = self.search.point.variance.recip();
            let mut spent = Lanes::ZERO;
            for index in 0..layout.block_effects().len() {
                spent -= self.block_effect(index).df;
            }
            self.uncertainties.clear();
            for (group, terms) in layout.groups().iter().zip(&self.search.at.details.groups) {
                let uncertainty = group.variance(pattern, &self.covariance);
                spent +=
                    (terms.observed_weight * precision + terms.diluted_curvature) * uncertainty;
                self.uncertainties.push(uncertainty);
            }
            spent
        }))
    }

    /// What one block's effect takes up at the last mode.
    #[inline(always)]
    pub fn block_effect(&self, index: usize) -> Stratum {
        let (block, point) = (self.layout.block_effects()[index], &self.search.point);
        let weight = self.hyper.block_variance(index).recip();
        let uncertainty = self.covariance[self.layout.pattern.diagonal(block)];
        Stratum {
            squares: point.coefficients[block].square() * weight,
            df: Lanes::ONE - uncertainty * weight / point.variance,
        }
    }

    /// What the block effects take up at the last mode, and the whole between-block stratum, which
    /// also has the blocks' share of the samples' own noise.
    pub fn block_parts(&mut self) -> [Stratum; 2] {
        let [mut effects, mut between] = [Stratum::default(); 2];
        let layout = self.layout;
        if layout.block_effects().is_empty() {
            return [effects, between];
        }
        vectorized!({
            let search = &mut self.search;
            search.scratch.fill(Lanes::ZERO);
            for (group, terms) in layout.groups().iter().zip(&search.at.details.groups) {
                group.spread(terms.observed_weight, &mut search.scratch);
            }
            for (index, &block) in layout.block_effects().iter().enumerate() {
                let Stratum { squares, df } = self.block_effect(index);
                let weight = self.search.scratch[block] * self.hyper.block_variance(index);
                let unshrink = weight.above(0.0).select(weight.recip() + 1.0, 0.0);
                effects.squares += squares;
                effects.df += df;
                between.squares += squares * unshrink;
                between.df += df * unshrink;
            }
        });
        [effects, between]
    }

    /// The most that the coefficients can spend.
    pub fn rank(&self) -> f64 {
        self.layout.design.n_coefficients() as f64
    }

    /// Climbs from the search's point with every value, and then doubts the one that may be gross.
    pub fn discount_gross_value(&mut self, rows: &mut Rows) -> Result<()> {
        if self.hyper.gross_share > 0.0 {
            let likelihood = self.likelihood(rows, self.rank().into());
            let spent = self.climb(&likelihood, ROUGH_TOLERANCE)?;
            let suspects = Suspects::find(self, &likelihood, spent);
            rows.discount(suspects.sample, suspects.doubt(self.hyper.gross_share));
        }
        Ok(())
    }

    /// Fits with the power of the variance that suits a test of one coefficient.
    ///
    /// Returns the likelihood, its residual degrees of freedom, and those the coefficients spend.
    pub fn fit<'b>(&mut self, rows: &'b mut Rows) -> Result<(Likelihood<'b>, Lanes, Lanes)>
    where
        'a: 'b,
    {
        self.start(&self.likelihood(rows, self.rank().into()));
        self.discount_gross_value(rows)?;
        let mut likelihood = self.likelihood(rows, self.rank().into());
        let spent = self.climb(&likelihood, TOLERANCE)?;
        let df = self.likelihood(rows, spent).df;
        let spent = self.climb_with_df(&mut likelihood, bartlett_df(df, Lanes::ONE))?;
        Ok((likelihood, df, spent))
    }
}

/// With this power of the variance, the likelihood ratio of a linear model is close to chi-squared.
pub fn bartlett_df(df: Lanes, n_tested: Lanes) -> Lanes {
    df + (n_tested * 0.5 - 1.0)
}
