//! R values in, R lists out. The statistics live in the engine crate.

use extendr_api::prelude::*;

mod adaptive;
mod allocate;
mod convert;
mod fits;
mod normalize;
mod output;
mod peptide_model;
mod peptides;
mod published;
mod pvalues;
mod reader;
mod scan;
mod session;
mod sets;
mod writer;

extendr_module! {
    mod proDArs;
    use adaptive;
    use fits;
    use normalize;
    use peptide_model;
    use peptides;
    use published;
    use pvalues;
    use scan;
    use reader;
    use session;
    use sets;
    use writer;
}
