//! The design matrix, reduced to its distinct rows and their non-zero entries.

use std::collections::HashMap;

use faer::linalg::triangular_inverse::invert_upper_triangular;
use faer::{Mat, Par};

use crate::error::{ensure, Result};
use crate::lanes::{Lanes, Mask};
use crate::matrix::MatrixView;
use crate::sparse::{inverse_permutation, Pattern};

/// Samples are indexed in 16 bits, and one index is kept for padding.
pub const MOST_SAMPLES: usize = u16::MAX as usize;

/// With this many values beyond its coefficients, a protein's posterior is close to normal.
const MANY_SPARE_VALUES: usize = 12;

/// Samples with the same design row, and so the same expected value.
#[derive(Debug, Clone)]
pub struct Group {
    pub samples: Vec<usize>,
    /// The row's non-zero entries, as coefficient and value.
    pub terms: Vec<(usize, f64)>,
}

/// Coefficients are numbered in the order of `pattern`, not in that of the matrix's columns.
#[derive(Debug, Clone)]
pub struct Design {
    pub groups: Vec<Group>,
    pub group_of_sample: Vec<usize>,
    /// For each column of the matrix, its coefficient.
    pub coefficient_of_column: Vec<usize>,
    /// For each coefficient, the groups it acts on and its value there.
    pub columns: Vec<Vec<(usize, f64)>>,
    /// The pattern of X'WX and its factor.
    pub pattern: Pattern,
    /// The inverse of X'X.
    pub unscaled_covariance: Mat<f64>,
}

impl Design {
    pub fn new(x: MatrixView) -> Result<Self> {
        ensure(
            x.n_rows() <= MOST_SAMPLES,
            "At most 65,535 samples can be fitted.",
        )?;
        ensure(
            x.values().iter().all(|value| value.is_finite()),
            "The design holds a value that is not finite.",
        )?;
        let (mut groups, group_of_sample) = distinct_rows(x);
        let cliques: Vec<Vec<usize>> = groups
            .iter()
            .map(|group| group.terms.iter().map(|term| term.0).collect())
            .collect();
        let (order, pattern) = Pattern::ordered(x.n_columns(), &cliques);
        let coefficient_of_column = inverse_permutation(&order);
        let mut columns = vec![Vec::new(); order.len()];
        for (index, group) in groups.iter_mut().enumerate() {
            for (coefficient, value) in &mut group.terms {
                *coefficient = coefficient_of_column[*coefficient];
                columns[*coefficient].push((index, *value));
            }
        }
        Ok(Self {
            unscaled_covariance: unscaled_covariance(&groups, order.len())?,
            groups,
            group_of_sample,
            coefficient_of_column,
            columns,
            pattern,
        })
    }

    pub fn n_samples(&self) -> usize {
        self.group_of_sample.len()
    }

    pub fn check_data(&self, y: MatrixView) -> Result<()> {
        ensure(
            y.n_columns() == self.n_samples(),
            "The design needs one row per sample.",
        )
    }

    /// Sets `coefficients` to (X'X)⁻¹ times `totals`.
    #[inline(always)]
    pub fn solve_normal_equations(&self, totals: &[Lanes], coefficients: &mut [Lanes]) {
        for (index, coefficient) in coefficients.iter_mut().enumerate() {
            let mut sum = Lanes::ZERO;
            for (&total, &weight) in totals
                .iter()
                .zip(self.unscaled_covariance.col_as_slice(index))
            {
                sum += total * weight;
            }
            *coefficient = sum;
        }
    }

    /// The entries of (X'X)⁻¹ that lie in the pattern.
    pub fn unscaled_entries(&self) -> Vec<Lanes> {
        self.pattern
            .positions()
            .map(|at| self.unscaled_covariance[at].into())
            .collect()
    }

    /// For each group, the diagonal entry of the hat matrix.
    pub fn leverages(&self) -> Vec<f64> {
        let unscaled = self.unscaled_entries();
        self.groups
            .iter()
            .map(|group| group.variance(&self.pattern, &unscaled).0[0])
            .collect()
    }

    /// The lanes whose mode follows small changes of the model smoothly, and is hardly skewed.
    #[inline(always)]
    pub fn well_observed(&self, n_observed: Lanes) -> Mask {
        !n_observed.below((self.n_coefficients() + MANY_SPARE_VALUES) as f64)
    }

    pub fn n_coefficients(&self) -> usize {
        self.columns.len()
    }
}

impl Group {
    #[inline(always)]
    pub fn size(&self) -> f64 {
        self.samples.len() as f64
    }

    /// x'β
    #[inline(always)]
    pub fn mean(&self, coefficients: &[Lanes]) -> Lanes {
        let mut mean = Lanes::ZERO;
        for &(coefficient, x) in &self.terms {
            mean += coefficients[coefficient] * x;
        }
        mean
    }

    /// x'Σx
    #[inline(always)]
    pub fn variance(&self, pattern: &Pattern, covariance: &[Lanes]) -> Lanes {
        let mut variance = Lanes::ZERO;
        for (index, &(row, x)) in self.terms.iter().enumerate() {
            let mut sum = covariance[pattern.diagonal(row)] * x;
            for &(column, y) in &self.terms[..index] {
                sum += covariance[pattern.entry(row, column)] * (2.0 * y);
            }
            variance += sum * x;
        }
        variance
    }

    /// Adds x x' times `weight` to `matrix`.
    #[inline(always)]
    pub fn spread_square(&self, weight: Lanes, pattern: &Pattern, matrix: &mut [Lanes]) {
        for (index, &(row, x)) in self.terms.iter().enumerate() {
            let (weighted, entries) = (weight * x, pattern.entries_of(row));
            for &(column, y) in &self.terms[..=index] {
                matrix[entries[column] as usize] += weighted * y;
            }
        }
    }

    /// Adds x times `value` to `vector`.
    #[inline(always)]
    pub fn spread(&self, value: Lanes, vector: &mut [Lanes]) {
        for &(coefficient, x) in &self.terms {
            vector[coefficient] += value * x;
        }
    }
}

/// The members of each group that has any, given each item's group.
pub fn members_of_groups(groups: &[usize]) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); groups.iter().max().map_or(0, |last| last + 1)];
    for (item, &group) in groups.iter().enumerate() {
        members[group].push(item);
    }
    members.retain(|items| !items.is_empty());
    members
}

/// The groups, with terms numbered by column, and each sample's group.
pub fn distinct_rows(x: MatrixView) -> (Vec<Group>, Vec<usize>) {
    let mut groups: Vec<Group> = Vec::new();
    let mut seen = HashMap::new();
    let group_of_sample = (0..x.n_rows())
        .map(|sample| {
            let terms: Vec<(usize, f64)> = (0..x.n_columns())
                .map(|column| (column, x.get(sample, column)))
                .filter(|term| term.1 != 0.0)
                .collect();
            let key: Vec<(usize, u64)> = terms.iter().map(|&(k, x)| (k, x.to_bits())).collect();
            let index = *seen.entry(key).or_insert(groups.len());
            if index == groups.len() {
                let samples = Vec::new();
                groups.push(Group { samples, terms });
            }
            groups[index].samples.push(sample);
            index
        })
        .collect();
    (groups, group_of_sample)
}

fn unscaled_covariance(groups: &[Group], size: usize) -> Result<Mat<f64>> {
    const COLLINEAR: &str = "The design's columns are collinear.";
    ensure(groups.len() >= size, COLLINEAR)?;
    let mut weighted = Mat::<f64>::zeros(groups.len(), size);
    for (row, group) in groups.iter().enumerate() {
        for &(column, x) in &group.terms {
            weighted[(row, column)] = x * group.size().sqrt();
        }
    }
    let qr = weighted.qr();
    let triangle = qr.thin_R();
    let independent = |k: usize| triangle[(k, k)].abs() > 1e-10 * weighted.col(k).norm_l2();
    ensure((0..size).all(independent), COLLINEAR)?;
    let mut inverse = Mat::zeros(size, size);
    invert_upper_triangular(inverse.as_mut(), triangle, Par::Seq);
    Ok(&inverse * inverse.transpose())
}
