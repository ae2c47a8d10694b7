//! Fits proteins under given hyper-parameters.

use super::components::{Components, RATIOS, SETTLED};
use super::gross::Suspects;
use super::likelihood::{Details, Likelihood};
use super::rows::Rows;
use super::squares::Stratum;
use super::{HyperParameters, Layout};
use crate::error::Result;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::monitor::Monitor;
use crate::newton::{Objective, Rules, Search, BOLD_VARIANCE_RATIO};

/// A test's degrees of freedom follow the point's error, which is the root of the gain still to be
/// had. At this gain they are right to five digits, whichever way the search came.
const TOLERANCE: f64 = 1e-13;
/// That is for a protein with few values. One with a thousand stops at this gain.
const LOOSEST_TOLERANCE: f64 = 1e-4;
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
    /// Space for two more matrices.
    pub spare: [Vec<Lanes>; 2],
}

/// Eight proteins at their mode, with the power of the variance that suits a test of one coefficient.
pub struct Mode<'a> {
    pub likelihood: Likelihood<'a>,
    /// The degrees of freedom of all variances together, and those that the coefficients spend.
    pub df: Lanes,
    pub spent: Lanes,
    /// With random terms.
    pub components: Option<Components>,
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
            spare: Default::default(),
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
            let prior_scale =
                prior.scale(level, rows.covariate) * (1.0 - self.hyper.tuning.shared_correlation);
            Likelihood {
                layout: self.layout,
                hyper: self.hyper,
                rows,
                anchor_weights: self.anchor_weights,
                level,
                ratios: &rows.ratios,
                prior_scale,
                prior_squares: prior_scale * prior.df + rows.prior_squares,
                df: (rows.n_trusted() - spent).max(0.0) + rows.prior_df() + prior.df,
            }
        })
    }

    /// Gives the random terms the variances that their priors expect.
    pub fn expect_terms(&self, rows: &mut Rows) {
        if !self.layout.terms.is_empty() {
            let residual = self.likelihood(rows, Lanes::ZERO).prior_scale;
            let ratios = (self.hyper.term_priors.iter()).map(|prior| {
                (prior.scale(residual) / residual)
                    .max(RATIOS[0])
                    .min(RATIOS[1])
            });
            rows.start_terms(ratios.collect());
        }
    }

    /// Starts at least squares with the row's mean in the missing cells, and no random effects.
    pub fn start(&mut self, likelihood: &Likelihood) {
        let (search, rows, curves) = (&mut self.search, likelihood.rows, &self.hyper.curves);
        let layout = self.layout;
        vectorized!({
            let (mut position, mut n_measured) = (0.0, Lanes::ZERO);
            search.scratch.fill(Lanes::ZERO);
            for group in &layout.design.groups {
                let mut total = Lanes::ZERO;
                for &sample in &group.samples {
                    total += rows.values[sample]
                        .is_finite()
                        .select(rows.values[sample], likelihood.level);
                    n_measured += rows.is_unmeasured(sample).select(0.0, 1.0);
                    position += curves[sample].position / curves.len() as f64;
                }
                group.spread(total, &mut search.scratch);
            }
            let fixed = &mut search.at.gradient[..layout.coefficients.len()];
            layout.design.solve_normal_equations(&search.scratch, fixed);
            search.point.coefficients.fill(Lanes::ZERO);
            let mut squares = rows.squares + likelihood.level.square() * curves.len() as f64;
            for (index, &value) in fixed.iter().enumerate() {
                search.point.coefficients[layout.coefficients[index]] = value;
                squares -= value * search.scratch[index];
            }
            // Few residuals can be small by chance, and the spread about the mean is safer.
            let squares = (layout.design.well_observed(rows.n_observed))
                .select(squares.max(0.0), rows.squares);
            // A bright protein that is often missing has a second maximum, at a huge variance. The
            // one to find is that of a high threshold.
            let often_missing = rows.n_observed.below(n_measured * 0.6 + 0.1);
            search.point.coefficients[layout.threshold()] =
                often_missing.select((likelihood.level - position).max(0.0), 0.0);
            search.point.variance =
                (likelihood.prior_squares + squares) / (rows.n_observed + self.hyper.variance.df);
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
    pub fn climb(&mut self, likelihood: &Likelihood, tolerance: impl Into<Lanes>) -> Result<Lanes> {
        likelihood.evaluate(&self.search.point, &mut self.search.at);
        self.resume(likelihood, tolerance.into())
    }

    /// Climbs on from the last mode, with another power of the variance.
    pub fn climb_with_df(&mut self, likelihood: &mut Likelihood, df: Lanes) -> Result<Lanes> {
        let search = &mut self.search;
        vectorized!({ likelihood.set_df(df, search.point.variance, &mut search.at) });
        self.resume(likelihood, self.tolerance(likelihood.rows))
    }

    /// As `climb`, where the search's point is evaluated already.
    pub fn resume(&mut self, likelihood: &Likelihood, tolerance: Lanes) -> Result<Lanes> {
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
            for term in 0..layout.terms.len() {
                spent -= likelihood.term_df(term, self.search.point.variance, &self.covariance);
            }
            self.uncertainties.clear();
            for (group, terms) in layout.groups.iter().zip(&self.search.at.details.groups) {
                let uncertainty = group.variance(pattern, &self.covariance);
                spent +=
                    (terms.observed_weight * precision + terms.diluted_curvature) * uncertainty;
                self.uncertainties.push(uncertainty);
            }
            spent
        }))
    }

    /// What one random effect takes up at the last mode, given its term's relative variance.
    ///
    /// The effects of a term with little variance hardly count in the search's tolerance, so they
    /// get its last step too.
    #[inline(always)]
    pub fn effect(&self, effect: usize, ratio: Lanes) -> Stratum {
        let unknown = self.layout.effects[effect];
        let weight = ratio.recip() * self.hyper.effect_weight(effect);
        let uncertainty = self.covariance[self.layout.pattern.diagonal(unknown)];
        Stratum {
            squares: self.search.polished(unknown).square() * weight,
            df: Lanes::ONE - uncertainty * weight / self.search.point.variance,
        }
    }

    /// The most that the coefficients can spend.
    pub fn rank(&self) -> f64 {
        self.layout.design.n_coefficients() as f64
    }

    /// The values beyond the coefficients and the random effects, and at least 1.
    fn spare_values(&self, rows: &Rows) -> Lanes {
        (rows.n_observed - self.layout.threshold() as f64).max(1.0)
    }

    /// The gain at which a search ends. More values make the posterior more like a parabola, whose
    /// peak is known without going there.
    pub fn tolerance(&self, rows: &Rows) -> Lanes {
        let spare = self.spare_values(rows);
        (spare.square() * spare * TOLERANCE).min(LOOSEST_TOLERANCE)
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

    /// Fits from the start.
    pub fn fit<'b>(&mut self, rows: &'b mut Rows) -> Result<Mode<'b>>
    where
        'a: 'b,
    {
        self.expect_terms(rows);
        self.start(&self.likelihood(rows, self.rank().into()));
        let has_own_terms =
            !self.layout.terms.is_empty() && self.hyper.tuning.shared_correlation == 0.0;
        if has_own_terms && self.hyper.gross_share > 0.0 {
            self.settle(rows, ROUGH_TOLERANCE)?;
        }
        self.discount_gross_value(rows)?;
        self.finish(rows, has_own_terms)
    }

    /// Climbs from the search's point to the mode, which the terms' variances may follow.
    pub fn finish<'b>(&mut self, rows: &'b mut Rows, with_terms: bool) -> Result<Mode<'b>>
    where
        'a: 'b,
    {
        let (assumed, components) = if with_terms {
            let (spent, components) = self.settle(rows, SETTLED)?;
            (spent, Some(components))
        } else {
            (self.rank().into(), None)
        };
        let mut likelihood = self.likelihood(rows, assumed);
        // This climb only counts the degrees of freedom, and among many an error in them is lost.
        let tolerance = self.tolerance(rows) * self.spare_values(rows);
        let spent = self.climb(&likelihood, tolerance)?;
        let df = self.likelihood(rows, spent).df;
        let spent = self.climb_with_df(&mut likelihood, bartlett_df(df, Lanes::ONE))?;
        Ok(Mode {
            likelihood,
            df,
            spent,
            components,
        })
    }
}

/// With this power of the variance, the likelihood ratio of a linear model is close to chi-squared.
pub fn bartlett_df(df: Lanes, n_tested: Lanes) -> Lanes {
    df + (n_tested * 0.5 - 1.0)
}
