//! A borrowed column-major matrix, as R stores one.

#[derive(Debug, Clone, Copy)]
pub struct MatrixView<'a> {
    values: &'a [f64],
    n_rows: usize,
    n_columns: usize,
}

impl<'a> MatrixView<'a> {
    pub fn new(values: &'a [f64], n_rows: usize, n_columns: usize) -> Self {
        assert_eq!(values.len(), n_rows * n_columns, "matrix size");
        Self {
            values,
            n_rows,
            n_columns,
        }
    }

    pub fn n_rows(&self) -> usize {
        self.n_rows
    }

    pub fn n_columns(&self) -> usize {
        self.n_columns
    }

    pub fn values(&self) -> &'a [f64] {
        self.values
    }

    #[inline]
    pub fn column(&self, column: usize) -> &'a [f64] {
        &self.values[column * self.n_rows..][..self.n_rows]
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.values[column * self.n_rows + row]
    }
}
