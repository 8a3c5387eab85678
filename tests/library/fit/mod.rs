//! Fits: given and automatic parameters, uncertainty, many sites, the globe, and saved models.

mod adaptive;
mod automatic;
mod crowds;
mod direct;
pub mod fields;
mod global;
mod globe;
mod input;
mod large;
mod laws;
mod layouts;
mod levels;
#[cfg(feature = "io")]
mod models;
mod noise;
#[cfg(feature = "io")]
mod splines;
mod trust;
mod walls;

use divcurl::Error;

#[track_caller]
fn refusal<V>(result: Result<V, Error>) -> Error {
    result.err().expect("the input should have been refused")
}

/// The rows that an error names, which must also be in its message.
fn places(error: &Error) -> String {
    let places: Vec<_> = error.places().iter().map(ToString::to_string).collect();
    assert!(places.iter().all(|place| error.to_string().contains(place)), "{error}");
    places.join(" ")
}
