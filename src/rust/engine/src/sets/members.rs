//! Sums and choices over the members of sets.

use rayon::prelude::*;

use crate::error::{ensure, Result};
use crate::matrix::MatrixView;
use crate::monitor::Monitor;

/// Each set's rows and their weights, one set after another.
#[derive(Debug, Clone)]
pub struct Members<'a> {
    starts: Vec<usize>,
    /// Counted from 1.
    rows: &'a [i32],
    weights: &'a [f64],
}

impl<'a> Members<'a> {
    pub fn new(sizes: &[i32], rows: &'a [i32], weights: &'a [f64], n_rows: usize) -> Result<Self> {
        let mut starts = vec![0];
        for &size in sizes {
            starts.push(starts[starts.len() - 1] + size.max(0) as usize);
        }
        ensure(
            [rows.len(), weights.len()] == [starts[sizes.len()]; 2]
                && rows.iter().all(|&row| row >= 1 && row as usize <= n_rows),
            "Each member of a set needs one row and one weight.",
        )?;
        Ok(Self {
            starts,
            rows,
            weights,
        })
    }

    pub fn n_sets(&self) -> usize {
        self.starts.len() - 1
    }

    fn of(&self, set: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        (self.starts[set]..self.starts[set + 1])
            .map(|link| (self.rows[link] as usize - 1, self.weights[link]))
    }

    /// For each set, the weighted sum of its rows of `values`; the result is by row.
    pub fn sums(
        &self,
        values: MatrixView,
        weigh: impl Fn(f64) -> f64 + Sync,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let width = values.n_columns();
        // A member's values then lie together.
        let by_row: Vec<f64> = (0..values.n_rows())
            .flat_map(|row| (0..width).map(move |column| values.get(row, column)))
            .collect();
        let mut sums = vec![0.0; self.n_sets() * width];
        (sums.par_chunks_mut(width.max(1)).enumerate()).try_for_each(|(set, sums)| {
            for (row, weight) in self.of(set) {
                let weight = weigh(weight);
                for (sum, value) in sums.iter_mut().zip(&by_row[row * width..]) {
                    *sum += weight * value;
                }
            }
            monitor.check()
        })?;
        Ok(sums)
    }

    /// For each set, up to `most` rows that go furthest in its own direction, from the first.
    pub fn leading(
        &self,
        of_rows: MatrixView,
        of_sets: MatrixView,
        most: usize,
    ) -> Result<Vec<Vec<usize>>> {
        ensure(
            of_sets.n_rows() == self.n_sets() && of_sets.n_columns() == of_rows.n_columns(),
            "Each set needs one direction.",
        )?;
        let of_set = |set| {
            let mut best: Vec<(f64, usize)> = Vec::with_capacity(most + 1);
            for (row, weight) in self.of(set) {
                let along = |column| of_rows.get(row, column) * of_sets.get(set, column);
                let part = weight * (0..of_rows.n_columns()).map(along).sum::<f64>();
                if part > best.get(most.saturating_sub(1)).map_or(0.0, |last| last.0) {
                    best.insert(best.partition_point(|other| other.0 >= part), (part, row));
                    best.truncate(most);
                }
            }
            best.into_iter().map(|(_, row)| row).collect()
        };
        Ok((0..self.n_sets()).into_par_iter().map(of_set).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_leaders_follow_the_weights() {
        let (rows, weights) = ([1, 3, 1, 2, 3], [1.0, 2.0, -1.0, 1.0, 1.0]);
        let members = Members::new(&[2, 0, 3], &rows, &weights, 3).unwrap();
        let values = MatrixView::new(&[1.0, 2.0, 4.0, 10.0, 20.0, 40.0], 3, 2);
        let sums = members.sums(values, |weight| weight, &Monitor::default());
        assert_eq!(sums.unwrap(), [9.0, 90.0, 0.0, 0.0, 5.0, 50.0]);
        let of_rows = MatrixView::new(&[1.0, 2.0, 4.0], 3, 1);
        let of_sets = MatrixView::new(&[1.0, 1.0, -1.0], 3, 1);
        let leading = members.leading(of_rows, of_sets, 2).unwrap();
        assert_eq!(leading, [vec![2, 0], vec![], vec![0]]);
        assert!(Members::new(&[2, 0, 3], &rows, &weights, 2).is_err());
    }
}
