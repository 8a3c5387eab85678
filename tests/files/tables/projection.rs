//! Degrees to kilometres and back.

use divcurl::io::{Projection, ProjectionError};
use divcurl::{DoubleDouble, Real};

#[test]
fn the_inverse_undoes_the_projection_at_the_working_precision() {
    let projection = Projection::new([2.5, 41.0].map(DoubleDouble::from)).unwrap();
    let point = ["3.1", "40.3"].map(|text| DoubleDouble::parse(text).unwrap());
    let back = projection.inverse(projection.forward(point).unwrap());
    assert!((0..2).all(|i| (back[i] - point[i]).abs().to_f64() < 1e-29), "{back:?}");
}

#[test]
fn both_conventions_of_longitude_give_one_place() {
    let projection = Projection::around(&[[359.0, 0.0], [3.0, 0.0]]).unwrap();
    assert_eq!(projection.origin(), [1.0, 0.0]);
    assert_eq!(projection.forward([359.0, 1.0]), projection.forward([-1.0, 1.0]));
    assert_eq!(Projection::new(projection.origin()), Ok(projection));
}

#[test]
fn large_and_polar_regions_are_refused() {
    for corners in
        [[[0.0, 0.0], [40.0, 1.0]], [[0.0, 50.0], [1.0, 65.0]], [[0.0, 89.0], [1.0, 90.0]]]
    {
        assert!(matches!(Projection::around(&corners), Err(ProjectionError::Extent { .. })));
    }
    assert_eq!(Projection::new([0.0, 90.0]), Err(ProjectionError::Latitude(90.0)));
    assert_eq!(Projection::<f64>::around(&[]), Err(ProjectionError::Empty));
}
