//! Symmetric matrices with a fixed pattern of zeros, eight at a time, and their LDL' factors.
//!
//! All proteins share the design and so the pattern. In a paired design, for instance, a good
//! order of the coefficients makes factoring linear in their number instead of cubic.

use std::ops::Range;

use crate::lanes::{vectorized, Lanes, Mask};

/// A pivot under this share of its diagonal entry is rounding noise.
const SMALLEST_PIVOT: f64 = 1e-13;

/// Where the entries of a lower triangle lie: by column, the diagonal first.
#[derive(Debug, Clone)]
pub struct Pattern {
    size: usize,
    column_starts: Vec<usize>,
    rows: Vec<usize>,
    /// The entry for each row and column, in both triangles.
    lookup: Vec<u32>,
}

impl Pattern {
    pub fn dense(size: usize) -> Self {
        Self::from_columns((0..size).map(|k| (k + 1..size).collect()).collect())
    }

    /// Orders variables by minimum degree, given the sets of them that occur together.
    ///
    /// Returns the variable at each position, and the pattern of the factor in that order.
    pub fn ordered(size: usize, cliques: &[Vec<usize>]) -> (Vec<usize>, Self) {
        if cliques.iter().any(|clique| clique.len() == size) {
            return ((0..size).collect(), Self::dense(size));
        }
        let mut graph = Graph::new(size);
        cliques.iter().for_each(|clique| graph.join(clique));
        let mut left: Vec<usize> = (0..size).collect();
        let (mut order, mut columns) = (Vec::new(), Vec::new());
        while let Some(next) = (0..left.len()).min_by_key(|&i| graph.degrees[left[i]]) {
            let variable = left.remove(next);
            columns.push(graph.eliminate(variable, &left));
            order.push(variable);
        }
        let positions = inverse_permutation(&order);
        for rows in &mut columns {
            rows.iter_mut().for_each(|row| *row = positions[*row]);
            rows.sort_unstable();
        }
        (order, Self::from_columns(columns))
    }

    fn from_columns(below_diagonal: Vec<Vec<usize>>) -> Self {
        let size = below_diagonal.len();
        let mut pattern = Self {
            size,
            column_starts: vec![0],
            rows: Vec::new(),
            lookup: vec![u32::MAX; size * size],
        };
        for (column, rows) in below_diagonal.into_iter().enumerate() {
            for row in std::iter::once(column).chain(rows) {
                pattern.lookup[row * size + column] = pattern.rows.len() as u32;
                pattern.lookup[column * size + row] = pattern.rows.len() as u32;
                pattern.rows.push(row);
            }
            pattern.column_starts.push(pattern.rows.len());
        }
        pattern
    }

    /// This pattern with one more variable, last and linked to all others.
    pub fn bordered(&self) -> Self {
        let columns = (0..self.size)
            .map(|column| [&self.rows[self.below_diagonal(column)], &[self.size]].concat());
        Self::from_columns(columns.chain([Vec::new()]).collect())
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn n_entries(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    pub fn entry(&self, row: usize, column: usize) -> usize {
        self.lookup[row * self.size + column] as usize
    }

    /// The entry for each column in a row.
    #[inline(always)]
    pub fn entries_of(&self, row: usize) -> &[u32] {
        &self.lookup[row * self.size..][..self.size]
    }

    #[inline(always)]
    pub fn diagonal(&self, column: usize) -> usize {
        self.column_starts[column]
    }

    #[inline(always)]
    fn below_diagonal(&self, column: usize) -> Range<usize> {
        self.column_starts[column] + 1..self.column_starts[column + 1]
    }

    /// The row and column of every entry, in storage order.
    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.size).flat_map(move |column| {
            let entries = self.column_starts[column]..self.column_starts[column + 1];
            self.rows[entries].iter().map(move |&row| (row, column))
        })
    }

    /// Replaces `matrix` by L below the diagonal and 1 / D on it.
    ///
    /// Returns the lanes that are not positive semi-definite. A singular matrix is factored as a
    /// nearly singular one. `scratch` holds one value per variable.
    pub fn factor(&self, matrix: &mut [Lanes], scratch: &mut [Lanes]) -> Mask {
        vectorized!({
            let mut indefinite = Mask::NONE;
            for (column, floor) in scratch.iter_mut().enumerate() {
                *floor = matrix[self.diagonal(column)].abs() * SMALLEST_PIVOT;
            }
            for (column, &floor) in scratch.iter().enumerate() {
                let pivot = matrix[self.diagonal(column)];
                indefinite = indefinite | pivot.below(-floor);
                let inverse = pivot.max(floor).recip();
                matrix[self.diagonal(column)] = inverse;
                let below = self.below_diagonal(column);
                for entry in below.clone() {
                    let multiplier = matrix[entry] * inverse;
                    for other in entry..below.end {
                        let update = matrix[other] * multiplier;
                        matrix[self.entry(self.rows[entry], self.rows[other])] -= update;
                    }
                    matrix[entry] = multiplier;
                }
            }
            indefinite
        })
    }

    /// Replaces `vector` by the solution of the factored system.
    #[inline(always)]
    pub fn solve(&self, factor: &[Lanes], vector: &mut [Lanes]) {
        for column in 0..self.size {
            let known = vector[column];
            for entry in self.below_diagonal(column) {
                vector[self.rows[entry]] -= factor[entry] * known;
            }
        }
        for column in (0..self.size).rev() {
            let mut value = vector[column] * factor[self.diagonal(column)];
            for entry in self.below_diagonal(column) {
                value -= factor[entry] * vector[self.rows[entry]];
            }
            vector[column] = value;
        }
    }

    /// The entries of the inverse that lie in `wanted`, which is this pattern or a dense one.
    ///
    /// Takahashi's recurrence needs no entry outside the factor's pattern.
    pub fn invert(&self, factor: &[Lanes], wanted: &Pattern, inverse: &mut [Lanes]) {
        vectorized!({
            for column in (0..self.size).rev() {
                for target in (wanted.diagonal(column)..wanted.diagonal(column + 1)).rev() {
                    let row = wanted.rows[target];
                    let mut value = Lanes::ZERO;
                    for entry in self.below_diagonal(column) {
                        value -= factor[entry] * inverse[wanted.entry(row, self.rows[entry])];
                    }
                    inverse[target] = value;
                }
                inverse[wanted.diagonal(column)] += factor[self.diagonal(column)];
            }
        })
    }
}

pub fn inverse_permutation(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    for (position, &item) in order.iter().enumerate() {
        positions[item] = position;
    }
    positions
}

/// Which variables share a non-zero entry.
struct Graph {
    linked: Vec<Vec<bool>>,
    degrees: Vec<usize>,
}

impl Graph {
    fn new(size: usize) -> Self {
        Self {
            linked: vec![vec![false; size]; size],
            degrees: vec![0; size],
        }
    }

    fn join(&mut self, clique: &[usize]) {
        for &a in clique {
            for &b in clique {
                if a != b && !std::mem::replace(&mut self.linked[a][b], true) {
                    self.degrees[a] += 1;
                }
            }
        }
    }

    /// Removes a variable, links its neighbours among those `left`, and returns them.
    fn eliminate(&mut self, variable: usize, left: &[usize]) -> Vec<usize> {
        let mut neighbours = left.to_vec();
        neighbours.retain(|&other| self.linked[variable][other]);
        neighbours
            .iter()
            .for_each(|&other| self.degrees[other] -= 1);
        self.join(&neighbours);
        neighbours
    }
}

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::DenseSolveCore;
    use faer::Mat;

    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn random_sparse_systems_meet_a_dense_inverse() {
        let mut random = fastrand::Rng::with_seed(2);
        for size in (1..12).cycle().take(100) {
            let cliques: Vec<Vec<usize>> = (0..size)
                .map(|_| (0..size).filter(|_| random.usize(..size) < 2).collect())
                .collect();
            let (order, pattern) = Pattern::ordered(size, &cliques);
            let positions = inverse_permutation(&order);
            let mut dense = Mat::<f64>::identity(size, size);
            for clique in &cliques {
                let values: Vec<f64> = clique.iter().map(|_| random.f64() * 3.0).collect();
                for (&a, x) in clique.iter().zip(&values) {
                    for (&b, y) in clique.iter().zip(&values) {
                        dense[(positions[a], positions[b])] += x * y;
                    }
                }
            }
            let expected = dense.llt(faer::Side::Lower).unwrap().inverse();
            let mut factor: Vec<Lanes> = pattern.positions().map(|at| dense[at].into()).collect();
            let mut vector = vec![Lanes::ZERO; size];
            assert!(!pattern.factor(&mut factor, &mut vector).any());
            for wanted in [pattern.clone(), Pattern::dense(size)] {
                let mut inverse = vec![Lanes::NAN; wanted.n_entries()];
                pattern.invert(&factor, &wanted, &mut inverse);
                for (at, value) in wanted.positions().zip(inverse) {
                    assert_close(value.0[0], expected[at], 1e-12);
                }
            }
            vector.fill(Lanes::ONE);
            pattern.solve(&factor, &mut vector);
            assert_close(vector[0].0[0], expected.row(0).sum(), 1e-12);
        }
    }

    #[test]
    fn a_paired_design_does_not_fill_in() {
        let cliques: Vec<Vec<usize>> = (2..50).map(|pair| vec![0, 1, pair]).collect();
        assert_eq!(Pattern::ordered(50, &cliques).1.n_entries(), 48 * 3 + 3);
    }

    #[test]
    fn indefinite_lanes_are_reported() {
        let mut matrix = [1.0, 2.0, 1.0].map(Lanes::splat);
        assert!(Pattern::dense(2)
            .factor(&mut matrix, &mut [Lanes::ZERO; 2])
            .all());
    }
}
