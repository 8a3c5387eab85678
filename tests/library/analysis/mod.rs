//! Spectra, verdicts, symbols, norms and rates. The examples check the reference's largest cases.

#[cfg(feature = "mp")]
mod against_mpfr;
mod fourier;
mod kernels;
mod norms;
mod paper;
#[path = "../../../examples/paper/common/reference.rs"]
#[expect(dead_code, reason = "only the examples use the Halton sizes")]
mod reference;
mod spectra;

type Outcome = Result<(), Box<dyn std::error::Error>>;
