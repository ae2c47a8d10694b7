//! Entry points of the peptide methods.

use extendr_api::prelude::*;

extendr_module! {
    mod peptides;
}
