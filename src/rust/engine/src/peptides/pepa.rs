//! The PEPA test of Jacob, Combes and Burger, in which shared peptides count for every parent.

use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::block::Block;
use super::links::Links;
use super::observed_mean;
use super::shift::{group_indicator, ShiftSums, Variances};
use crate::error::Result;
use crate::matrix::MatrixView;
use crate::monitor::Monitor;
use crate::order_statistics::median;
use crate::order_statistics::quantile;

/// With fewer proteins the bins are too small to choose a fudge factor by.
const FEWEST_FOR_SEARCH: usize = 500;
const N_BINS: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// A variance per component, with a fudge factor added.
    Map,
    /// A variance per component.
    MaximumLikelihood,
    /// One variance for all peptides; gives a ranking only.
    Global,
}

/// Counts cover the peptides that have a value.
#[derive(Debug, Clone, PartialEq)]
pub struct ProteinTest {
    pub p_value: f64,
    pub shift: f64,
    pub statistic: f64,
    pub n_peptides: usize,
    pub n_shared: usize,
    pub n_obs: usize,
    pub component: usize,
    /// The first protein with exactly the same peptides, which may be this one.
    pub first_alike: usize,
}

#[derive(Debug, Clone)]
pub struct Tests {
    pub proteins: Vec<ProteinTest>,
    pub fudge: f64,
}

/// Tests every protein. `parents` links each row of `data` to its proteins.
pub fn test(
    data: MatrixView,
    parents: &Links,
    in_second: &[bool],
    method: Method,
    monitor: &Monitor,
) -> Result<Tests> {
    let indicator = group_indicator(data, in_second)?;
    monitor.start(data.n_rows());
    let of_peptide: Vec<ShiftSums> = (0..data.n_rows())
        .into_par_iter()
        .with_min_len(256)
        .map(|peptide| {
            let values = Block::of_peptides(data, &[peptide]).centred();
            monitor.advance(1)?;
            Ok(ShiftSums::of(&values, &indicator))
        })
        .collect::<Result<_>>()?;

    // A peptide without a value must not join components or tell proteins apart.
    let seen = parents
        .pairs()
        .filter(|&(row, _)| of_peptide[row].n_obs > 0);
    let parents = Links::new(data.n_rows(), parents.n_targets(), seen);
    let peptides = parents.reversed();
    let (components, n_components) = parents.target_components();
    let pool_of = |protein: usize| match method {
        Method::Global => 0,
        _ => components[protein],
    };
    let mut pools = vec![ShiftSums::default(); n_components];
    for (set, &sums) in parents.sets().iter().zip(&of_peptide) {
        if let Some(pool) = set.first().map(|&protein| pool_of(protein)) {
            pools[pool] = pools[pool].plus(sums);
        }
    }
    let (of_protein, variances): (Vec<ShiftSums>, Vec<Option<Variances>>) = (peptides.sets())
        .par_iter()
        .enumerate()
        .map(|(protein, set)| {
            let sums: ShiftSums = set.iter().map(|&peptide| of_peptide[peptide]).sum();
            (sums, sums.variances_among(&pools[pool_of(protein)]))
        })
        .unzip();

    let testable: Vec<Variances> = variances.iter().flatten().copied().collect();
    let fudge = match method {
        Method::Map => fudge_factor(&testable, monitor)?,
        _ => 0.0,
    };
    let to_chi_squared = match method {
        Method::Global => f64::NAN,
        _ if fudge > 0.0 => 1.0 + fudge / observed_mean(testable.iter().map(|v| v.residual)),
        _ => 1.0,
    };
    let null_law = ChiSquared::new(1.0).expect("1 is a valid number of degrees of freedom");
    let describe = |(protein, first_alike): (usize, usize)| {
        let statistic = variances[protein].map_or(f64::NAN, |v| v.likelihood_ratio(fudge));
        let is_shared = |&&peptide: &&usize| parents.sets()[peptide].len() > 1;
        ProteinTest {
            p_value: null_law.sf(statistic * to_chi_squared),
            shift: of_protein[protein].shift(),
            statistic,
            n_peptides: of_protein[protein].n_peptides,
            n_shared: peptides.sets()[protein].iter().filter(is_shared).count(),
            n_obs: of_protein[protein].n_obs,
            component: components[protein],
            first_alike,
        }
    };
    let alike = peptides.first_alike().into_iter();
    let proteins = alike.enumerate().map(describe).collect();
    Ok(Tests { proteins, fudge })
}

/// SAM's choice: the percentile of the variances that makes the statistic's spread depend least
/// on the variance.
fn fudge_factor(proteins: &[Variances], monitor: &Monitor) -> Result<f64> {
    let mut sorted = proteins.to_vec();
    sorted.sort_by(|a, b| a.residual.total_cmp(&b.residual));
    let residuals: Vec<f64> = sorted.iter().map(|v| v.residual).collect();
    let fallback = quantile(&residuals[..], 0.05, monitor)?;
    if sorted.len() < FEWEST_FOR_SEARCH {
        return Ok(fallback);
    }
    // Bins run from one percentile to just under the next, so equal variances share a bin.
    let mut starts: Vec<usize> = (0..N_BINS)
        .map(|bin| residuals[((sorted.len() - 1) * bin).div_ceil(N_BINS)])
        .map(|lowest| residuals.partition_point(|&residual| residual < lowest))
        .chain([sorted.len()])
        .collect();
    starts.dedup();
    let unevenness = |fudge: f64| {
        let spread = |bin: &[usize]| {
            let bin = sorted[bin[0]..bin[1]].iter();
            median_deviation(bin.map(|v| v.likelihood_ratio(fudge)).collect())
        };
        coefficient_of_variation(&starts.windows(2).map(spread).collect::<Vec<_>>())
    };
    let candidates: Vec<(f64, f64)> = (0..=20)
        .into_par_iter()
        .map(|step| quantile(&residuals[..], f64::from(step) / 20.0, monitor))
        .map(|fudge| fudge.map(|fudge| (fudge, unevenness(fudge))))
        .collect::<Result<_>>()?;
    Ok((candidates.into_iter())
        .filter(|(_, unevenness)| unevenness.is_finite())
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(fallback, |(fudge, _)| fudge))
}

fn median_deviation(mut values: Vec<f64>) -> f64 {
    let centre = median(&mut values);
    values.iter_mut().for_each(|x| *x = (*x - centre).abs());
    median(&mut values)
}

fn coefficient_of_variation(values: &[f64]) -> f64 {
    let mean = observed_mean(values.iter().copied());
    let squares: f64 = values.iter().map(|x| (x - mean).powi(2)).sum();
    (squares / (values.len() as f64 - 1.0)).sqrt() / mean
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_protein_is_judged_by_the_variance_of_its_component() {
        const NA: f64 = f64::NAN;
        let rows = [
            [1.0, 3.0, 5.0, 7.0],
            [2.0, 4.0, 4.0, 6.0],
            [0.0, 9.0, 9.0, 0.0],
            [NA, NA, NA, NA],
        ];
        let values: Vec<f64> = (0..16).map(|cell| rows[cell % 4][cell / 4]).collect();
        let pairs = [(0, 0), (1, 0), (1, 1), (1, 2), (2, 3), (3, 2), (3, 3)];
        let run = |method| {
            let (data, parents) = (MatrixView::new(&values, 4, 4), Links::new(4, 4, pairs));
            let groups = [false, false, true, true];
            test(data, &parents, &groups, method, &Monitor::default()).unwrap()
        };

        let proteins = run(Method::MaximumLikelihood).proteins;
        assert_close(proteins[0].shift, 3.0, 1e-12);
        assert_close(proteins[0].statistic, 8.0 * (28.0f64 / 10.0).ln(), 1e-12);
        assert_close(proteins[1].statistic, 8.0 * (28.0f64 / 24.0).ln(), 1e-12);
        let layout = |p: &ProteinTest| (p.n_peptides, p.n_shared, p.component, p.first_alike);
        assert_eq!(
            proteins.iter().map(layout).collect::<Vec<_>>(),
            [(2, 1, 0, 0), (1, 1, 0, 1), (1, 1, 0, 1), (1, 0, 1, 3)]
        );

        let global = &run(Method::Global).proteins[0];
        assert_close(global.statistic, 12.0 * (109.0f64 / 91.0).ln(), 1e-12);
        assert!(global.p_value.is_nan());
    }
}
