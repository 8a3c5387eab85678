//! Targets and walls.

use super::{assert_refused, table};

#[test]
fn targets_come_from_bare_positions_or_a_data_file() {
    for (text, dimension, expected) in [
        ("1,2\n", None, &[1.0, 2.0][..]),
        ("1 2 3\n", None, &[1.0, 2.0, 3.0]),
        ("1,2,3,4\n", Some(2), &[1.0, 2.0]),
        ("1,2,3,4,5,6\n", Some(3), &[1.0, 2.0, 3.0]),
        ("u,v,y,x,CHC\nNaN,NaN,2,1,-1\n", None, &[1.0, 2.0]),
        ("x,y,z\n1,2,7\n3,4,7\n", Some(2), &[1.0, 2.0, 3.0, 4.0]),
    ] {
        assert_eq!(table(text).points::<f64>(dimension).unwrap().positions(), expected, "{text}");
    }
}

#[test]
fn no_target_is_skipped_or_cut_short() {
    assert_refused(table("x,y\n1,2\nNaN,3\n").points::<f64>(None), 3, "NaN");
    assert_refused(table("x,y\n1,\n2,3\n").points::<f64>(None), 2, "empty");
    for word in ["about 0", "０", "zero"] {
        assert_refused(
            table(&format!("x [m],y [mm]\n{word},0\n1,2\n3,4\n")).points::<f64>(None),
            2,
            word,
        );
    }
    assert_refused(table("1,2,3\n").points::<f64>(Some(2)), 1, "x,y,");
    assert_refused(table("x,y,u\n1,2,3\n").points::<f64>(Some(3)), 1, "x,y,z");
    assert_refused(table("1,2,3,4,5,6\n").points::<f64>(None), 1, "x,y or x,y,z");
}

#[test]
fn degrees_are_taken_where_asked_for() {
    let both = table("x,y,lat,lon\n1,2,3,4\n");
    assert!(!both.points::<f64>(None).unwrap().in_degrees());
    assert_eq!(both.lonlat_points::<f64>().unwrap().positions(), [4.0, 3.0]);
    assert!(table("Latitude,Longitude\n1,2\n").points::<f64>(None).unwrap().in_degrees());
    assert_refused(table("0,0\n0,100\n").lonlat_points::<f64>(), 2, "latitude");
}

#[test]
fn walls_have_a_normal_in_each_row() {
    for text in ["# wall\n1,2,0,1\n", "nx,ny,x,y,id\n0,1,1,2,7\n"] {
        let walls = table(text).walls::<f64>(2).unwrap();
        assert_eq!([walls.points().positions(), walls.normals()], [[1.0, 2.0], [0.0, 1.0]]);
        assert_eq!(walls.points().lines(), [2]);
    }
    assert_refused(table("\n1,2,0,1\n").walls::<f64>(3), 2, "x,y,z,nx,ny,nz");
    assert_refused(table("1,2,3,0,0,1\n").walls::<f64>(2), 1, "x,y,nx,ny");
    assert_refused(table("1,2,0,1\n1,2,0,NaN\n").walls::<f64>(2), 2, "NaN");
}
