//! The values of one protein as a small dense matrix.

use super::links::DisjointSets;
use super::observed_mean;
use crate::lanes::{Lanes, WIDTH};
use crate::matrix::MatrixView;

/// Stored by row, each row padded with NaN to whole lanes.
#[derive(Debug, Clone)]
pub struct Block {
    n_rows: usize,
    n_columns: usize,
    lanes: Vec<Lanes>,
}

impl Block {
    pub fn from_fn(
        n_rows: usize,
        n_columns: usize,
        mut value: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let width = n_columns.div_ceil(WIDTH);
        let mut lanes = vec![Lanes::NAN; n_rows * width];
        for (row, lanes) in lanes.chunks_exact_mut(width.max(1)).enumerate() {
            for column in 0..n_columns {
                lanes[column / WIDTH].0[column % WIDTH] = value(row, column);
            }
        }
        Self {
            n_rows,
            n_columns,
            lanes,
        }
    }

    /// One row of values.
    #[cfg(test)]
    pub fn of_row(values: &[f64]) -> Self {
        Self::from_fn(1, values.len(), |_, column| values[column])
    }

    /// The rows of those `peptides` that have any value.
    pub fn of_peptides(data: MatrixView, peptides: &[usize]) -> Self {
        let mut seen = peptides.to_vec();
        seen.retain(|&row| (0..data.n_columns()).any(|column| !data.get(row, column).is_nan()));
        Self::from_fn(seen.len(), data.n_columns(), |row, column| {
            data.get(seen[row], column)
        })
    }

    pub fn n_rows(&self) -> usize {
        self.n_rows
    }

    pub fn n_columns(&self) -> usize {
        self.n_columns
    }

    /// The number of `Lanes` in a row.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.n_columns.div_ceil(WIDTH)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Lanes] {
        &self.lanes[row * self.width()..][..self.width()]
    }

    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.lanes[row * self.width() + column / WIDTH].0[column % WIDTH]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, row: usize, column: usize) -> &mut f64 {
        let width = self.width();
        &mut self.lanes[row * width + column / WIDTH].0[column % WIDTH]
    }

    /// Every cell, row by row.
    pub fn values(&self) -> impl Iterator<Item = f64> + '_ {
        self.lanes.iter().flat_map(|lanes| lanes.0)
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.n_columns, self.n_rows, |row, column| {
            self.get(column, row)
        })
    }

    /// The given columns, which may repeat.
    pub fn with_columns(&self, columns: &[usize]) -> Self {
        let mut lanes = Vec::with_capacity(self.n_rows * columns.len().div_ceil(WIDTH));
        for row in (0..self.n_rows).map(|row| self.row(row)) {
            lanes.extend(columns.chunks(WIDTH).map(|columns| {
                Lanes::from_fn(|lane| match columns.get(lane) {
                    Some(column) => row[column / WIDTH].0[column % WIDTH],
                    None => f64::NAN,
                })
            }));
        }
        Self {
            n_rows: self.n_rows,
            n_columns: columns.len(),
            lanes,
        }
    }

    /// Subtracts each row's mean, so that sums of squares keep their digits.
    pub fn centred(mut self) -> Self {
        let width = self.width().max(1);
        for row in self.lanes.chunks_exact_mut(width) {
            let mean = observed_mean(row.iter().flat_map(|lanes| lanes.0));
            row.iter_mut().for_each(|lanes| *lanes -= mean);
        }
        self
    }

    /// The parts that no observed cell joins to each other, each with the columns it holds.
    ///
    /// Rows and columns without a value are in no part.
    pub fn connected_parts(&self) -> Vec<(Vec<usize>, Self)> {
        let mut sets = DisjointSets::new(self.n_rows);
        let mut first_rows = vec![None; self.n_columns];
        for row in 0..self.n_rows {
            for (column, first) in first_rows.iter_mut().enumerate() {
                if !self.get(row, column).is_nan() {
                    sets.join(*first.get_or_insert(row), row);
                }
            }
        }
        let (labels, n_parts) = sets.labels();
        let mut parts = vec![(Vec::new(), Vec::new()); n_parts];
        for (row, &label) in labels.iter().enumerate() {
            parts[label].0.push(row);
        }
        for (column, first) in first_rows.into_iter().enumerate() {
            if let Some(row) = first {
                parts[labels[row]].1.push(column);
            }
        }
        parts.retain(|(_, columns)| !columns.is_empty());
        let cut = |(rows, columns): (Vec<usize>, Vec<usize>)| {
            let part = Self::from_fn(rows.len(), columns.len(), |row, column| {
                self.get(rows[row], columns[column])
            });
            (columns, part)
        };
        parts.into_iter().map(cut).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_split_where_no_cell_joins_them() {
        let observed = [(0, 0), (0, 3), (1, 1), (3, 3), (3, 9)];
        let block = Block::from_fn(4, 10, |row, column| {
            match observed.contains(&(row, column)) {
                true => (10 * row + column) as f64,
                false => f64::NAN,
            }
        });
        let parts = block.connected_parts();
        assert_eq!(parts.len(), 2);
        assert_eq!(parts[0].0, [0, 3, 9]);
        assert_eq!(parts[0].1.get(1, 2), 39.0);
        assert_eq!(parts[1].0, [1]);
        assert_eq!(parts[1].1.get(0, 0), 11.0);
    }
}
