//! Methods that start from peptides.
