//! R values in, R lists out. The statistics live in the engine crate.

use extendr_api::prelude::*;

mod convert;
mod peptides;
mod session;

extendr_module! {
    mod proDArs;
    use peptides;
    use session;
}
