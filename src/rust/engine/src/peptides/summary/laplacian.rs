//! Least squares for levels of which only the differences are known.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::{MatMut, Par};

/// The normal equations of a connected graph with weighted edges.
pub struct Laplacian {
    size: usize,
    matrix: Vec<f64>,
    scratch: MemBuffer,
}

impl Laplacian {
    pub fn new(size: usize) -> Self {
        let scratch = factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        Self {
            size,
            matrix: vec![0.0; size * size],
            scratch: MemBuffer::new(scratch),
        }
    }

    /// The weights of the edges from `node` to each later node. Set all of them before each solve.
    #[inline(always)]
    pub fn weights_after(&mut self, node: usize) -> &mut [f64] {
        &mut self.matrix[node * self.size..][node + 1..self.size]
    }

    /// Replaces the right-hand side, which sums to zero, by the solution whose last level is zero.
    ///
    /// Returns false if rounding has cut the graph in two.
    #[must_use]
    pub fn solve(&mut self, levels: &mut [f64]) -> bool {
        let (size, n_free) = (self.size, self.size - 1);
        let mut degrees = vec![0.0; size];
        for node in 0..n_free {
            let weights = self.weights_after(node);
            let mut degree = degrees[node];
            for (weight, other) in weights.iter_mut().zip(&mut degrees[node + 1..]) {
                degree += *weight;
                *other += *weight;
                *weight = -*weight;
            }
            self.matrix[node * (size + 1)] = degree;
        }
        levels[n_free] = 0.0;
        let mut matrix = MatMut::from_column_major_slice_mut(&mut self.matrix, size, size)
            .submatrix_mut(0, 0, n_free, n_free);
        let stack = MemStack::new(&mut self.scratch);
        let (plain, blocking) = Default::default();
        if factor::cholesky_in_place(matrix.as_mut(), plain, Par::Seq, stack, blocking).is_err() {
            return false;
        }
        let free = MatMut::from_column_major_slice_mut(&mut levels[..n_free], n_free, 1);
        solve::solve_in_place(matrix.as_ref(), free, Par::Seq, stack);
        true
    }
}
