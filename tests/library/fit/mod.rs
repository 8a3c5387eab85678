//! Fits with a given kernel.

mod direct;
mod input;
mod laws;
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
