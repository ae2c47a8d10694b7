//! The SALPS test of Ryu et al.: intensity and absence together, against a bootstrap null.
//!
//! A resample draws whole samples, each with all its peptides and its depth, from both groups
//! pooled. So it keeps whatever the peptides of one sample have in common.

mod absence;
mod null;

use rayon::prelude::*;

use self::absence::{AbsenceModel, Comparison, Effects};
use self::null::Roots;
use super::block::Block;
use super::links::Links;
use super::observed_mean;
use super::shift::{group_indicator, ShiftSums};
use crate::error::{ensure, Result};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;

const EXACT_TOLERANCE: f64 = 1e-11;
const RESAMPLE_TOLERANCE: f64 = 0.01;
/// Resampling stops once this many draws reach the statistic, since the p-value is then large.
const ENOUGH_REACHING: usize = 50;
/// Above this log likelihood depth alone explains every absence.
const PERFECT_FIT: f64 = -1e-6;
/// The level at which one part alone decides the direction.
const DIRECTION_LEVEL: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub n_resamples: usize,
    pub seed: u64,
}

/// One of the two models, tested alone. NaN where the data do not allow it.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    pub effect: f64,
    pub statistic: f64,
    pub p_value: f64,
}

#[derive(Debug, Clone)]
pub struct ProteinTest {
    pub p_value: f64,
    pub statistic: f64,
    pub intensity: Part,
    pub absence: Part,
    /// 1 for more abundant in the second group, -1 for less, and 0 for unclear.
    pub direction: i8,
    pub n_peptides: usize,
    pub n_obs: usize,
}

/// Tests every protein. `peptides` links each protein to its rows of `data`, and `depth` is each
/// sample's count of quantified peptides.
pub fn test(
    data: MatrixView,
    peptides: &Links,
    in_second: &[bool],
    depth: &[f64],
    options: Options,
    monitor: &Monitor,
) -> Result<Vec<ProteinTest>> {
    ensure(
        depth.len() == data.n_columns(),
        "Each sample needs a depth.",
    )?;
    ensure(options.n_resamples > 0, "The bootstrap needs resamples.")?;
    let (indicator, depth) = (group_indicator(data, in_second)?, standardized(depth));
    monitor.start(peptides.pairs().count());
    (peptides.sets().par_iter().with_max_len(8))
        .map(|rows| {
            let values = Block::of_peptides(data, rows).centred();
            let test = test_protein(&values, &indicator, &depth, options, monitor)?;
            monitor.advance(rows.len())?;
            Ok(test)
        })
        .collect()
}

fn standardized(depth: &[f64]) -> Block {
    let mean = observed_mean(depth.iter().copied());
    let spread = observed_mean(depth.iter().map(|x| (x - mean).powi(2))).sqrt();
    Block::from_fn(1, depth.len(), |_, sample| match spread > 0.0 {
        true => (depth[sample] - mean) / spread,
        false => 0.0,
    })
}

/// Both models on one set of samples.
struct Fit {
    intensity: ShiftSums,
    absence: Option<Comparison>,
}

impl Fit {
    /// The likelihood ratios; `None` for a model that the data cannot test.
    fn statistics(&self) -> [Option<f64>; 2] {
        let variances = self.intensity.variances_among(&self.intensity);
        [
            variances.map(|variances| variances.likelihood_ratio(0.0)),
            self.absence.as_ref().map(|fit| fit.likelihood_ratio),
        ]
    }

    fn effects(&self) -> [f64; 2] {
        let absence = self.absence.as_ref();
        [
            self.intensity.shift(),
            absence.map_or(f64::NAN, |fit| fit.full.group),
        ]
    }

    fn roots(&self) -> Roots {
        let (statistics, effects) = (self.statistics(), self.effects());
        [0, 1].map(|part| statistics[part].map_or(0.0, |x| x.sqrt().copysign(effects[part])))
    }
}

fn test_protein(
    values: &Block,
    indicator: &Block,
    depth: &Block,
    options: Options,
    monitor: &Monitor,
) -> Result<ProteinTest> {
    let (model, zero) = (
        AbsenceModel::new(values, indicator, depth),
        Effects::zero(values.n_rows()),
    );
    let fit = Fit {
        intensity: ShiftSums::of(values, indicator),
        absence: model.compare(&zero, EXACT_TOLERANCE),
    };
    let start = fit.absence.as_ref().map_or(&zero, |absence| &absence.null);
    let observed = fit.roots();

    // All proteins see the same resamples, so a result does not depend on the order of the rows.
    let mut random = fastrand::Rng::with_seed(options.seed);
    let mut samples = vec![0; values.n_columns()];
    let (mut draws, mut n_reaching) = (Vec::new(), 0);
    while draws.len() < options.n_resamples && n_reaching < ENOUGH_REACHING {
        monitor.check()?;
        samples.fill_with(|| random.u32(0..values.n_columns() as u32) as usize);
        let (values, depth) = (values.with_columns(&samples), depth.with_columns(&samples));
        let refit = Fit {
            intensity: ShiftSums::of(&values, indicator),
            absence: AbsenceModel::new(&values, indicator, &depth)
                .compare(start, RESAMPLE_TOLERANCE),
        };
        let draw = refit.roots();
        n_reaching += usize::from(null::reaches(draw, observed));
        draws.push(draw);
    }

    let (statistics, effects) = (fit.statistics(), fit.effects());
    let [intensity, mut absence] = [0, 1].map(|part| {
        let alone = |roots: &Roots| [roots[part], 0.0];
        let draws: Vec<Roots> = draws.iter().map(alone).collect();
        Part {
            effect: effects[part],
            statistic: statistics[part].unwrap_or(f64::NAN),
            p_value: statistics[part].map_or(f64::NAN, |_| null::p_value(alone(&observed), &draws)),
        }
    });
    if let Some(comparison) = &fit.absence {
        absence.effect = match comparison.null_log_likelihood > PERFECT_FIT {
            true => f64::NAN,
            false => model.separation().unwrap_or(absence.effect),
        };
    }
    let if_testable = |value: f64| statistics[0].or(statistics[1]).map_or(f64::NAN, |_| value);
    Ok(ProteinTest {
        p_value: if_testable(null::p_value(observed, &draws)),
        statistic: if_testable(statistics.iter().flatten().sum()),
        direction: direction(intensity, absence),
        intensity,
        absence,
        n_peptides: fit.intensity.n_peptides,
        n_obs: fit.intensity.n_obs,
    })
}

/// More abundant means brighter and less often absent. In a conflict the significant part decides.
fn direction(intensity: Part, absence: Part) -> i8 {
    let sign = |effect: f64| i8::from(effect > 0.0) - i8::from(effect < 0.0);
    let (brighter, more_present) = (sign(intensity.effect), -sign(absence.effect));
    if brighter * more_present >= 0 {
        return (brighter + more_present).signum();
    }
    let vote = |part: Part, sign: i8| sign * i8::from(part.p_value < DIRECTION_LEVEL);
    vote(intensity, brighter) + vote(absence, more_present)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::peptides::testing::normal;

    #[test]
    fn the_significant_part_settles_a_conflict() {
        let part = |effect, p_value| Part {
            effect,
            statistic: 1.0,
            p_value,
        };
        assert_eq!(direction(part(1.0, 0.5), part(-1.0, 0.5)), 1);
        assert_eq!(direction(part(f64::NAN, f64::NAN), part(1.0, 0.5)), -1);
        assert_eq!(direction(part(1.0, 0.01), part(1.0, 0.5)), 1);
        assert_eq!(direction(part(1.0, 0.5), part(1.0, 0.01)), -1);
        assert_eq!(direction(part(1.0, 0.01), part(1.0, 0.01)), 0);
        assert_eq!(direction(part(1.0, 0.5), part(1.0, 0.5)), 0);
    }

    #[test]
    fn the_level_holds_when_the_peptides_of_a_sample_move_together() {
        const N: usize = 40;
        let mut random = fastrand::Rng::with_seed(10);
        let indicator = Block::from_fn(1, N, |_, sample| (sample % 2) as f64);
        let depth = Block::from_fn(1, N, |_, _| normal(&mut random));
        let options = Options {
            n_resamples: 199,
            seed: 1,
        };
        let mut n_small = 0;
        for _ in 0..1000 {
            let levels: Vec<f64> = (0..N).map(|_| normal(&mut random)).collect();
            let values = Block::from_fn(5, N, |_, sample| {
                match levels[sample] + depth.get(0, sample) + normal(&mut random) < -0.5 {
                    true => f64::NAN,
                    false => levels[sample] + 0.5 * normal(&mut random),
                }
            });
            let test = test_protein(&values, &indicator, &depth, options, &Monitor::default());
            n_small += usize::from(test.unwrap().p_value <= 0.05);
        }
        assert!((30..=70).contains(&n_small), "{n_small} of 1000");
    }
}
