//! A protein's variance components, by scoring of the restricted likelihood with their priors.
//!
//! Lists have an entry for each random term, and a last one for the residual. Scores and information
//! are those of the log variances, doubled, so that they count degrees of freedom.

use super::fitter::Fitter;
use super::likelihood::Likelihood;
use super::rows::Rows;
use super::squares::Stratum;
use super::term_priors::TermEvidence;
use crate::error::Result;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::newton::{Objective, BOLD_VARIANCE_RATIO};
use crate::sparse::Pattern;

/// The range of a term's variance, relative to the residual's.
pub const RATIOS: [f64; 2] = [1e-5, 1e5];
/// The relative change of a variance by which the information is differenced.
const NUDGE: f64 = 1e-4;
/// Leaves each variance within 0.003 standard errors of its estimate.
pub const SETTLED: f64 = 1e-5;
const MOST_STEPS: usize = 40;
/// Scoring can swing back and forth in sparse rows, so later steps are shorter.
const FULL_STEPS: f64 = 6.0;
/// Below this, the degrees of freedom of a term are rounding.
const SMALLEST_DF: f64 = 1e-11;

/// The restricted likelihood of the variances around a fitter's last mode.
pub struct Components {
    /// The residual variance, and the terms' relative to it.
    variance: Lanes,
    ratios: Vec<Lanes>,
    parts: Vec<Stratum>,
    dense: Pattern,
    /// Of the data alone.
    information: Vec<Lanes>,
    /// The priors' degrees of freedom, and their scales relative to the variances.
    prior_dfs: Vec<Lanes>,
    prior_ratios: Vec<Lanes>,
    /// The share of a term in the variance of a level's mean, as the numbers of values suggest it.
    plain_shares: Vec<Lanes>,
    /// The residuals that no random term can explain.
    pub within: Stratum,
}

/// How a test rests on the variances.
#[derive(Debug, Clone, Copy)]
pub struct Basis {
    /// Its degrees of freedom.
    pub df: Lanes,
    /// The variance of one replicate in this comparison, and what the priors expect of it.
    pub variance: Lanes,
    pub prior_scale: Lanes,
}

impl Components {
    /// `spent` is what the fitter's last climb returned.
    pub fn measure(fitter: &mut Fitter, likelihood: &Likelihood, spent: Lanes) -> Self {
        let (layout, hyper, rows) = (fitter.layout, fitter.hyper, likelihood.rows);
        let (variance, dense) = (
            fitter.search.point.variance,
            Pattern::dense(layout.terms.len() + 1),
        );
        let mut found = Self {
            variance,
            ratios: rows.ratios.clone(),
            parts: Vec::new(),
            information: vec![Lanes::ZERO; dense.n_entries()],
            dense,
            prior_dfs: Vec::new(),
            prior_ratios: Vec::new(),
            plain_shares: Vec::new(),
            within: Stratum::default(),
        };
        vectorized!({
            let mut residual = Stratum {
                squares: fitter.search.at.details.squares,
                df: rows.n_trusted() - spent,
            };
            for (term, effects) in layout.terms.iter().enumerate() {
                let mut part = Stratum::default();
                for effect in effects.clone() {
                    let Stratum { squares, df } = fitter.effect(effect, rows.ratios[term]);
                    part.squares += squares;
                    part.df += df;
                }
                part.df = part.df.max(SMALLEST_DF);
                residual.squares -= part.squares;
                residual.df -= part.df;
                found.parts.push(part);
            }
            found.parts.push(residual);
            found.difference_information(fitter, likelihood);
            found.separate_residual();

            for (term, prior) in hyper.term_priors.iter().enumerate() {
                let size = layout.terms[term].len() as f64;
                let mut noise = rows.n_observed.max(1.0).recip() * size;
                for (finer, &ratio) in layout.terms.iter().zip(&rows.ratios) {
                    if finer.len() as f64 > size {
                        noise += ratio * (size / finer.len() as f64);
                    }
                }
                let plain = rows.ratios[term] / (rows.ratios[term] + noise);
                // One made-up level gives the prior its weight in a row that says nothing.
                let share = (found.information[found.dense.diagonal(term)] + plain.square())
                    / (found.parts[term].df + plain);
                found.plain_shares.push(plain);
                found.prior_dfs.push(share.square() * prior.df);
                (found.prior_ratios).push(prior.scale(variance) / (rows.ratios[term] * variance));
            }
            found.prior_dfs.push(hyper.variance.df.into());
            found.prior_ratios.push(likelihood.prior_scale / variance);
        });
        found
    }

    /// The information is how the terms' degrees of freedom follow the variances. Its own formula
    /// needs the whole inverse, which grows with the square of the levels; differences need only
    /// the sparse one. They are taken of a reciprocal that is linear in balanced designs.
    #[inline(always)]
    fn difference_information(&mut self, fitter: &mut Fitter, likelihood: &Likelihood) {
        let (layout, last) = (fitter.layout, self.ratios.len());
        let (pattern, search) = (&layout.pattern, &mut fitter.search);
        let [matrix, inverse] = &mut fitter.spare;
        for entries in [&mut *matrix, &mut *inverse] {
            entries.resize(pattern.n_entries(), Lanes::ZERO);
        }
        for nudged in 0..=last {
            let (mut ratios, mut variance) = (self.ratios.clone(), self.variance);
            let mut change = Lanes::splat(NUDGE);
            if nudged == last {
                variance *= change + 1.0;
                (ratios.iter_mut()).for_each(|ratio| *ratio *= (change + 1.0).recip());
            } else {
                change += ratios[nudged].recip() * NUDGE;
                ratios[nudged] *= change + 1.0;
            }
            let other = Likelihood {
                ratios: &ratios,
                ..*likelihood
            };
            other.information(&search.at.details, variance, Mask::ALL, matrix);
            pattern.factor(matrix, &mut search.scratch);
            pattern.invert(matrix, pattern, inverse);
            for term in 0..last {
                let df = self.parts[term].df;
                let mut moved = other.term_df(term, variance, inverse).max(SMALLEST_DF);
                if term == nudged {
                    moved *= (change + 1.0).recip();
                }
                let entry = (df * (df / moved - 1.0) / change).max(0.0).min(df);
                let is_met_twice = term != nudged && nudged != last;
                self.information[self.dense.entry(term, nudged)] +=
                    entry * if is_met_twice { 0.5 } else { 1.0 };
            }
        }
    }

    /// Completes the information with the residual's own entry, and finds `within`.
    #[inline(always)]
    fn separate_residual(&mut self) {
        let last = self.ratios.len();
        let mut shared: Vec<Lanes> = (0..last)
            .map(|term| self.information[self.dense.entry(term, last)])
            .collect();
        let small = Pattern::dense(last);
        let mut among: Vec<Lanes> = (small.positions())
            .map(|(row, column)| self.information[self.dense.entry(row, column)])
            .collect();
        for term in 0..last {
            among[small.diagonal(term)] += self.parts[term].df.square() * 1e-9;
        }
        small.factor(&mut among, &mut vec![Lanes::ZERO; last]);
        small.solve(&among, &mut shared);
        let (mut df, mut score) = (self.parts[last].df, self.score(last));
        let mut explained = Lanes::ZERO;
        for (term, &weight) in shared.iter().enumerate() {
            let entry = self.information[self.dense.entry(term, last)];
            df -= entry;
            explained += weight * entry;
            score -= weight * self.score(term);
        }
        let df = (df - explained).max(0.0);
        self.information[self.dense.diagonal(last)] = df + explained;
        self.within = Stratum {
            squares: (df + score) * self.variance,
            df,
        };
    }

    #[inline(always)]
    fn score(&self, index: usize) -> Lanes {
        self.parts[index].squares / self.variance - self.parts[index].df
    }

    /// Solves with the information of data and priors. `held` entries keep what `vector` has there.
    #[inline(always)]
    fn solve(&self, vector: &mut [Lanes], held: &[Mask]) {
        let mut matrix = self.information.clone();
        for (index, &df) in self.prior_dfs.iter().enumerate() {
            let entry = &mut matrix[self.dense.diagonal(index)];
            *entry += df + SMALLEST_DF.powi(2);
            if let Some(held) = held.get(index) {
                *entry *= held.select(1e14, 1.0);
                vector[index] *= held.select(*entry, 1.0);
            }
        }
        (self.dense).factor(&mut matrix, &mut vec![Lanes::ZERO; vector.len()]);
        self.dense.solve(&matrix, vector);
    }

    /// The relative changes of the variances, and twice the gain that they promise. A variance that
    /// would leave its range is held at its end, and the others make up for that.
    #[inline(always)]
    fn step(&self) -> (Vec<Lanes>, Lanes) {
        let scores: Vec<Lanes> = (0..self.parts.len())
            .map(|k| self.score(k) + self.prior_dfs[k] * (self.prior_ratios[k] - 1.0))
            .collect();
        let (mut step, mut held) = (scores.clone(), vec![Mask::NONE; self.ratios.len()]);
        self.solve(&mut step, &held);
        for _ in 0..self.ratios.len() {
            let mut next = scores.clone();
            for (term, &ratio) in self.ratios.iter().enumerate() {
                let [least, most] = RATIOS.map(|end| ratio.recip() * end - 1.0);
                held[term] = held[term] | step[term].below(least) | step[term].above(most);
                next[term] = held[term].select(step[term].max(least).min(most), scores[term]);
            }
            self.solve(&mut next, &held);
            step = next;
        }
        let mut gain = Lanes::ZERO;
        for (&change, &score) in step.iter().zip(&scores) {
            gain += change * score;
        }
        (step, gain.abs())
    }

    /// Takes `length` of a scoring step in the `wanted` lanes that gain more than `tolerance` by it,
    /// and returns those. The terms' priors go into `rows` in all that are `wanted`.
    pub fn advance(
        &self,
        rows: &mut Rows,
        variance: &mut Lanes,
        wanted: Mask,
        [length, tolerance]: [f64; 2],
    ) -> Mask {
        vectorized!({
            let (step, gain) = self.step();
            let mut prior = Stratum::default();
            let lag = (0..self.ratios.len()).fold(Lanes::ZERO, |sum, term| {
                sum + (self.prior_dfs[term] - rows.prior_dfs[term]).abs()
            });
            let moving = wanted & (gain.above(tolerance) | lag.square().above(tolerance));
            let factor = |index: usize| moving.select(step[index] * length + 1.0, 1.0);
            let growth = factor(self.ratios.len())
                .max(BOLD_VARIANCE_RATIO.recip())
                .min(BOLD_VARIANCE_RATIO);
            for (term, &old) in self.ratios.iter().enumerate() {
                let ratio = (old * factor(term) / growth).max(RATIOS[0]).min(RATIOS[1]);
                // As the share of the term in its level's mean changes, so does its prior's weight.
                let share = self.plain_shares[term];
                let rise = (ratio / old) / (share * (ratio / old - 1.0) + 1.0);
                let df = self.prior_dfs[term] * rise.square();
                prior.df += df;
                prior.squares += df * self.prior_ratios[term] * self.variance * old / ratio;
                rows.ratios[term] = moving.select(ratio, old);
                rows.prior_dfs[term] = moving.select(df, rows.prior_dfs[term]);
            }
            rows.prior_squares = moving.select(prior.squares, rows.prior_squares);
            *variance *= growth;
            moving
        })
    }

    /// The degrees of freedom of a variance that has these `shares` of the components, by
    /// Satterthwaite's rule.
    #[inline(always)]
    pub fn df(&self, shares: &[Lanes]) -> Lanes {
        let mut solved = shares.to_vec();
        self.solve(&mut solved, &[]);
        let mut uncertainty = Lanes::ZERO;
        for (&share, &solved) in shares.iter().zip(&solved) {
            uncertainty += share * solved;
        }
        uncertainty.recip()
    }

    /// Of a test whose variance has the `shares` of the terms, and the `total` share of all.
    #[inline(always)]
    pub fn basis(&self, mut shares: Vec<Lanes>, total: Lanes) -> Basis {
        let left = shares.iter().fold(total, |left, &share| left - share);
        shares.push(left.max(0.0));
        let (mut precision, mut expected) = (Lanes::ZERO, Lanes::ZERO);
        for (index, &share) in shares.iter().enumerate() {
            let ratio = self.ratios.get(index).copied().unwrap_or(Lanes::ONE);
            precision += share / (ratio * self.variance);
            expected += share * self.prior_ratios[index];
        }
        Basis {
            df: self.df(&shares),
            variance: total / precision,
            prior_scale: expected / precision,
        }
    }

    /// What the data say of one term, as if its levels were all measured equally well.
    #[inline(always)]
    pub fn evidence(&self, term: usize) -> TermEvidence {
        let Stratum { squares, df } = self.parts[term];
        let share = self.information[self.dense.diagonal(term)] / df;
        let own = self.ratios[term] * self.variance;
        TermEvidence {
            mean_square: squares * self.ratios[term] / (df * share),
            df: df / share,
            noise: own / share - own,
            residual: self.variance,
            precision: share / self.plain_shares[term],
        }
    }
}

impl Fitter<'_> {
    /// Climbs in the coefficients and the variances in turn, and leaves the latter in `rows`.
    ///
    /// Returns the degrees of freedom that the coefficients spend, and the components there.
    pub fn settle(&mut self, rows: &mut Rows, tolerance: f64) -> Result<(Lanes, Components)> {
        let (mut assumed, mut moving) = (Lanes::splat(self.rank()), Mask::ALL);
        for n_steps in 1.. {
            let likelihood = self.likelihood(rows, assumed);
            let spent = self.climb(&likelihood, tolerance)?;
            let components = Components::measure(self, &likelihood, spent);
            // A lane that failed stays so, however long its neighbours go on.
            let variance = &mut self.search.point.variance;
            *variance = self.found.select(*variance, f64::NAN);
            if n_steps < MOST_STEPS {
                let length = (FULL_STEPS / n_steps as f64).min(1.0);
                moving = components.advance(rows, variance, moving, [length, tolerance]);
            }
            if n_steps == MOST_STEPS || !moving.any() {
                return Ok((spent, components));
            }
            assumed = moving.select(spent, assumed);
        }
        unreachable!("the last step returns")
    }
}
