//! One value per protein and sample, from the protein's peptides.

mod laplacian;
mod max_lfq;
mod median_polish;
mod robust;

use rayon::prelude::*;

use super::block::Block;
use super::links::Links;
use crate::error::Result;
use crate::matrix::MatrixView;
use crate::monitor::Monitor;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Robust,
    MaxLfq,
    MedianPolish,
}

#[derive(Debug, Clone)]
pub struct Summaries {
    /// Proteins by samples.
    pub values: Vec<f64>,
    /// Each protein's number of peptides with a value.
    pub n_peptides: Vec<usize>,
}

/// Summarises every protein. `peptides` links each protein to its rows of `data`.
pub fn summarize(
    data: MatrixView,
    peptides: &Links,
    method: Method,
    monitor: &Monitor,
) -> Result<Summaries> {
    monitor.start(peptides.pairs().count());
    let (profiles, n_peptides): (Vec<Vec<f64>>, Vec<usize>) = (peptides.sets().par_iter())
        .map(|rows| {
            let block = Block::of_peptides(data, rows);
            let n_peptides = block.n_rows();
            let profile = profile(block, method, monitor)?;
            monitor.advance(rows.len())?;
            Ok((profile, n_peptides))
        })
        .collect::<Result<_>>()?;
    let mut values = Vec::with_capacity(profiles.len() * data.n_columns());
    for sample in 0..data.n_columns() {
        values.extend(profiles.iter().map(|profile| profile[sample]));
    }
    Ok(Summaries { values, n_peptides })
}

fn profile(block: Block, method: Method, monitor: &Monitor) -> Result<Vec<f64>> {
    let connected_profile = match method {
        Method::Robust => robust::profile,
        Method::MaxLfq => max_lfq::profile,
        Method::MedianPolish => return Ok(median_polish::profile(block)),
    };
    let mut profile = vec![f64::NAN; block.n_columns()];
    for (samples, part) in block.connected_parts() {
        let values = match part.n_rows() {
            1 => part.values().collect(),
            _ => connected_profile(&part, monitor)?,
        };
        for (sample, value) in samples.into_iter().zip(values) {
            profile[sample] = value;
        }
    }
    Ok(profile)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;
    use crate::peptides::testing::{connected_block, normal};
    use crate::testing::assert_close;

    #[test]
    fn an_additive_table_gives_its_sample_effects() {
        let mut random = fastrand::Rng::with_seed(5);
        for (n_peptides, n_samples) in [(1, 5), (2, 2), (4, 1), (3, 17), (21, 6)] {
            let holes = connected_block(&mut random, n_peptides, n_samples);
            let effects: Vec<f64> = (0..n_samples).map(|_| normal(&mut random)).collect();
            let block = Block::from_fn(n_peptides, n_samples, |peptide, sample| {
                0.0 * holes.get(peptide, sample) + peptide as f64 + effects[sample]
            });
            for method in [Method::Robust, Method::MaxLfq] {
                let profile = profile(block.clone(), method, &Monitor::default()).unwrap();
                for (value, effect) in profile.iter().zip(&effects) {
                    assert_close(value - profile[0], effect - effects[0], 1e-10);
                }
            }
        }
    }

    #[test]
    fn a_cancelled_run_stops() {
        let monitor = Monitor::default();
        monitor.cancel();
        let (data, links) = (MatrixView::new(&[1.0], 1, 1), Links::new(1, 1, [(0, 0)]));
        let outcome = summarize(data, &links, Method::Robust, &monitor);
        assert_eq!(outcome.unwrap_err(), Error::Cancelled);
    }
}
