//! Finding and choosing columns and rows.

use divcurl::io::{Selection, Table};

use super::{assert_refused, fixture, samples, select, table};

fn columns(list: &str) -> Selection {
    Selection::new().columns(list)
}

#[test]
fn three_dimensions_are_found_by_name() {
    for names in [
        "u,v,w,x,y,z",
        "Vx,Vy,Vz,X,Y,Z",
        "U_0,U_1,U_2,Points_0,Points_1,Points_2",
        "u1,u2,u3,x1,x2,x3",
        "mf.Bx (T),mf.By (T),mf.Bz (T),x,y,z",
        "Velocity u [ m s^-1 ],Velocity v [ m s^-1 ],Velocity w [ m s^-1 ],X [ m ],Y [ m ],Z [ m ]",
        "VelocityX,VelocityY,VelocityZ,CoordinateX,CoordinateY,CoordinateZ",
        "xvel,yvel,zvel,xpos,ypos,zpos",
    ] {
        let table = table(&format!("{names}\n1,2,3,4,5,6\n"));
        assert_eq!(table.dimension(&Selection::new()).unwrap(), 3, "{names}");
        let samples = table.samples::<f64>(&Selection::new()).unwrap();
        assert_eq!(
            [samples.values(), samples.positions()],
            [[1., 2., 3.], [4., 5., 6.]],
            "{names}"
        );
    }
}

#[test]
fn six_unnamed_columns_need_a_choice() {
    let text = "1 2 3 4 5 6\n";
    assert_refused(samples(text), 1, "--columns 1,2,3,4,5,6");
    assert_eq!(select(text, columns("1,2,3,4,5,6")).unwrap().values(), [4.0, 5.0, 6.0]);
    assert_eq!(select(text, columns("1,2,3,4")).unwrap().values(), [3.0, 4.0]);
}

#[test]
fn three_components_on_a_plane_need_a_choice() {
    assert_refused(samples("x,y,u,v,w\n0,0,1,2,3\n"), 1, "--columns 1,2,3,4 ");
    let text = "x,y,z,u,v,w\n0,5,0,1,2,3\n1,5,1,1,2,3\n";
    assert_refused(samples(text), 1, "--columns 1,3,4,6 ");
    assert_eq!(select(text, columns("x,y,z,u,v,w")).unwrap().dimension(), 3);
    assert_refused(samples("x,y,z,u,v\n0,0,0,1,2\n1,1,1,1,2\n"), 1, "--columns 1,2,4,5 ");
}

#[test]
fn doubtful_names_are_not_guessed() {
    assert_refused(samples("x,y,speed,direction\n0,0,1,90\n"), 1, "--columns");
    assert_refused(samples("x,y,z,p\n0,0,1,2\n"), 1, "--columns");
    assert_refused(samples("x,y,Bx,By,Ex,Ey\n0,0,1,2,3,4\n"), 1, "column 3 (Bx) or column 5 (Ex)");
    assert_refused(samples("x,y,u [px],v [px],u [m],v [m]\n0,0,1,2,3,4\n"), 1, "--columns");
    assert_refused(samples("# x and y only\n0 0 1 2\n"), 1, "--columns");
    assert!(samples("0,1,2,3\n").unwrap().notes().concat().contains("number the columns"));
    let notes = samples("a,b,c,d\n0,0,1,2\n").unwrap().notes().join("\n");
    assert!(notes.contains("in order"), "{notes}");
}

#[test]
fn columns_are_chosen_by_name_or_number() {
    let text = "X (m),Y (m),U,u [px],v [px]\n1,2,3,4,5\n";
    assert_eq!(select(text, columns("x, 2, u, V [PX]")).unwrap().values(), [4.0, 5.0]);
    assert_refused(select(text, columns("x,y,u,q")), None, "5 \"v [px]\"");
    assert_refused(select(text, columns("0,1,2,3")), None, "no column \"0\"");
    assert_refused(select(text, columns("x,y,u")), None, "4 or 6");
    assert_refused(select(text, columns("x,y,u,4")), None, "twice");
}

#[test]
fn conditions_replace_the_flags() {
    let text = "x,y,u,v,CHC\n0,0,1,1,-1\n1,0,1,1,0\n2,0,1,1,1\n";
    let keep = |condition| select(text, Selection::new().keep(condition));
    for (condition, lines) in [
        ("all", &[2, 3, 4][..]),
        ("chc<0", &[2]),
        ("CHC <= 0", &[2, 3]),
        ("5>-1", &[3, 4]),
        ("x>=2", &[4]),
        ("CHC=0", &[3]),
        ("CHC==0", &[3]),
        ("CHC!=0", &[2, 4]),
    ] {
        let samples = keep(condition).unwrap();
        assert_eq!(samples.lines(), lines, "{condition}");
        assert_eq!(samples.dropped().filtered, 3 - lines.len(), "{condition}");
    }
    assert_eq!(select(text, Selection::new().keep("x>0").keep("x<2")).unwrap().lines(), [3]);
    assert_refused(keep("CHC"), None, "not a condition");
    assert_refused(keep("CHC=>1"), None, "not a condition");
    assert_refused(keep("CHC>1"), None, "no row is left");
}

#[test]
fn a_radar_file_gives_noise_levels_and_needs_a_projection() {
    let table = Table::read(fixture("codar.tuv")).unwrap();
    assert_refused(table.samples::<f64>(&Selection::new()), 3, "--lonlat");
    let plain = table.samples::<f64>(&columns("lond,latd,velu,velv")).unwrap();
    assert_eq!((plain.positions(), plain.noise()), (&[179.5, 59.5, -179.5, 60.5][..], None));

    let samples = table.samples::<f64>(&Selection::new().lonlat(true).noise("UQAL,VQAL")).unwrap();
    assert_eq!(samples.projection().unwrap().origin(), [180.0, 60.0]);
    assert!(samples.positions().iter().map(|x| x.round()).eq([-28.0, -56.0, 28.0, 56.0]));
    assert_eq!(samples.noise().unwrap(), [0.1, 0.2, 0.3, 0.4]);
    assert_eq!(samples.value_names(), ["VELU [cm/s]", "VELV [cm/s]"]);
    assert_refused(select("0,0,1,1\n0,91,1,1\n", Selection::new().lonlat(true)), 2, "latitude");
    assert_refused(select("0,0,1,1,-1\n", Selection::new().noise("5")), 1, "negative");
}

#[test]
fn a_row_may_hold_one_value_along_a_direction() {
    let along = || Selection::new().direction("ex,ey");
    let samples = select("x,y,ex,ey,radial\n1,2,0.6,0.8,5\n", along()).unwrap();
    assert_eq!((samples.positions(), samples.values()), (&[1.0, 2.0][..], &[5.0][..]));
    assert_eq!(samples.directions().unwrap(), [0.6, 0.8]);
    assert_refused(select("x,y,ex,ey,radial\n1,2,0,0,5\n", along()), 2, "zero");
    let samples = select("1 2 3 4 0 0 1 9\n", columns("1,2,3,4").direction("5,6,7")).unwrap();
    assert_eq!((samples.dimension(), samples.values()), (3, &[4.0][..]));
}

#[test]
fn two_tables_pair_up_by_row() {
    let pair = |positions, values| select(positions, Selection::new().values(table(values)));
    let samples = pair("0,0\n1,NaN\n2,2\n3,3\n4,4\n", "v;u\n1;2\n3;4\n;6\n;\n7,5;8\n").unwrap();
    assert_eq!(samples.positions(), [0.0, 0.0, 4.0, 4.0]);
    assert_eq!(samples.values(), [2.0, 1.0, 8.0, 7.5]);
    assert_eq!((samples.lines(), samples.dropped().missing), (&[1, 5][..], 3));
    assert_eq!(pair("1,2,3\n", "4,5,6\n").unwrap().dimension(), 3);
    assert_refused(pair("0,0\n1,1\n", "1,2\n"), None, "1 rows of values for 2");
    let error = pair("0,0\n1,1\n", "u,v\n1,2\n3,x\n").unwrap_err();
    assert_eq!((error.line(), error.is_in_values()), (Some(3), true));
    assert_refused(super::samples("0,0\n"), 1, "--values");
}
