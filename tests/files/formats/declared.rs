//! What a text file declares is what is read.

use divcurl::io::{Angles, Selection, Table};

use super::*;

/// The field in space at a site, which lies on no plane with the others.
fn spatial(Site { x, y, .. }: Site) -> [[f64; 3]; 2] {
    let z = (x * y) % 3.0;
    [[x, y, z], [1.0 + z / 8.0, 2.0 + x / 4.0, 3.0 + y / 8.0]]
}

fn words(numbers: [f64; 3]) -> String {
    numbers.map(|number| number.to_string()).join(" ")
}

/// That field as programs write it.
pub fn in_space() -> Vec<String> {
    let ansys = "Grid Output Min: [1mm 1mm 0mm] Max: [5mm 4mm 2mm] Grid Size: [1mm 1mm 1mm] \n";
    let rows = |header: &str, row: fn(String, String) -> String| {
        file(header, |site| row(words(spatial(site)[0]), words(spatial(site)[1])))
    };
    let scaled = |header: &str, [a, b]: [f64; 2]| {
        file(header, |site| {
            let [x, [u, v, w]] = spatial(site);
            format!("{} {}", words(x), words([u, a * v, b * w]))
        })
    };
    vec![
        rows(&format!("{ansys}X, Y, Z, Vector data \"<Bx,By,Bz>\"\n"), |x, u| format!("{x}  {u} ")),
        rows(&format!("{ansys}X, Y, Z, Vector data \"Smooth(H)\"\n"), |x, u| format!("{x}  {u}")),
        rows("# Time : 0.5\n# x y z p U\n", |x, u| format!("{x} 7 ({u})")),
        rows("# position\tU\tgrad(U)\n", |x, u| format!("({x})\t({u})\t({u} {u} {u})")),
        scaled("x y z Ex[V/m] Ey[kV/cm] Ez[MV/m]\n", [1e-5, 1e-6]),
        scaled("x y z Bx[T] By[kG] Bz[mT]\n", [10.0, 1e3]),
        scaled("x y z Ex Ey Ez\n- - - V/m mV/mm kV/m\n", [1.0, 1e-3]),
        scaled("x y z Fx[kN] Fy[N] Fz[MN]\n", [1e3, 1e-3]),
        scaled("x y z ax[m/s^2] ay[cm.s-2] az[mm/ms²]\n", [100.0, 1e-3]),
    ]
}

#[test]
fn fields_in_space_have_their_values() {
    let [positions, values] =
        [0, 1].map(|k| Vec::from_iter(all().into_iter().flat_map(|s| spatial(s)[k])));
    for text in in_space() {
        for text in [text.replace('\n', "\r\n"), text] {
            let samples = read(&text).unwrap_or_else(|error| panic!("{text}{error}"));
            assert_eq!(samples.positions(), positions, "{text}");
            approx::assert_relative_eq!(samples.values(), &values[..], max_relative = 1e-14);
        }
    }
}

#[test]
fn complex_vectors_and_stray_brackets_are_refused() {
    for (text, words) in [
        ("X, Y, Z, Complex Vector data \"<Ex,Ey,Ez>\"\n0 0 0 1 0 2 0 3 0\n", "complex"),
        ("# x y z E\n0 0 0 ((1 0) (2 0) (3 0))\n", "complex"),
        ("x y u v\n0 0 (1.0+2.0j) (3.0-1.0j)\n", "complex"),
        ("x y u v\n0 0 1 2\n1 0 (1.5) 2\n0 1 1 2\n", "\"(1.5)\""),
        ("# x y z U\n0 0 0 (1 2 3)\n0 1 1 (1 2 3)\n1 0 0 (1 2) 3\n", "line 4"),
    ] {
        assert_refused(read(text), words);
    }
}

#[test]
fn brackets_and_words_in_other_columns_do_no_harm() {
    let cells = file("5 4 (0.5 0.5)\nx\ty\tu\tv\tcell\n", |s| s.joined("\t") + "\t(1, 2)");
    assert_holds(&read(cells).unwrap(), &all(), "a pair");
    let graded =
        file("x,y,u,v,quality\n", |s| s.joined(",") + if s.is_bad() { ",fair" } else { ",good" });
    assert_holds(&read(graded).unwrap(), &all(), "grades");
    assert_refused(read(file("x,y,wind_speed,wave_direction\n", |s| s.joined(","))), "no vector");
}

#[test]
fn units_that_differ_are_converted_or_refused_even_if_unknown() {
    for names in [
        "x,y,Ex [statV/cm],Ey [V/m]",
        "x,y,Hx [Oe],Hy [A/m]",
        "x [cubit],y [span],u,v",
        "x [D],y [H],u,v",
    ] {
        assert_refused(read(file(&format!("{names}\n"), |s| s.joined(","))), "cannot be converted");
    }
    for names in [
        "x (downstream),y (wall-normal),u,v",
        "Easting (mE),Northing (mN),u (m/s eastward),v (m/s northward)",
        "x (E-W),y (N-S),Bx (Ch1),By (Ch2)",
        "x [cubit],y [cubit],Hx [A/m],Hy [A m-1]",
    ] {
        assert_holds(&read(file(&format!("{names}\n"), |s| s.joined(","))).unwrap(), &all(), names);
    }
    let text = file("x [Mm east],y [km north],u,v\n", |s| {
        format!("{},{},{},{}", s.x, 1e3 * s.y, s.u, s.v)
    });
    assert_holds(&read(text).unwrap(), &all(), "megametres");
}

#[test]
fn a_second_pair_of_positions_is_never_the_vector() {
    for pair in
        ["XDST,YDST", "utm_x,utm_y", "x_px,y_px", "xp,yp", "east [km],north [km]", "x_level,y_dist"]
    {
        let bare = file(&format!("lon,lat,{pair}\n"), |site| site.joined(","));
        assert_refused(select(bare, Selection::new().lonlat(true)), "no vector");
        let polar = file(&format!("lon,lat,{pair},speed,heading\n"), |s| {
            format!("{},{},7,8,{},{}", s.x, s.y, s.u.hypot(s.v), s.u.atan2(s.v).to_degrees())
        });
        assert_holds(&select(polar, Selection::new().lonlat(true)).expect(pair), &all(), pair);
    }
    let moved = file("x [mm],y [mm],dx [mm],dy [mm]\n", |site| site.joined(","));
    assert_holds(&read(moved).unwrap(), &all(), "displacements");
}

#[test]
fn a_vector_beside_another_speed_is_in_doubt() {
    let beside = |factor: f64| {
        file("x,y,Bx,By,magnitude,angle\n", |s| {
            format!("{},{},45", s.joined(","), factor * s.u.hypot(s.v))
        })
    };
    assert_holds(&read(beside(1.0)).unwrap(), &all(), "its own magnitude");
    assert_refused(read(beside(3.0)), "could be meant");
}

#[test]
fn an_angle_is_certain_or_warned_of() {
    let polar = |names: &str, turn: f64, void: &str| {
        file(&format!("x,y,{names}\n"), |s| {
            let angle = (turn + s.u.atan2(s.v).to_degrees()).to_string();
            format!("{},{},{},{}", s.x, s.y, s.u.hypot(s.v), if s.is_bad() { void } else { &angle })
        })
    };
    for void in ["990", "VRB", "999"] {
        let text = polar("wind_speed,wind_direction", 180.0, void);
        assert_holds(&read(&text).unwrap(), &valid(), void);
        assert_warns(&read(&text).unwrap(), "--angles");
        assert!(select(text, Selection::new().angles(Angles::From)).unwrap().warnings().is_empty());
    }
    // These say where the angle starts, and not which way the flow goes.
    for (names, turn) in [
        ("current speed,current direction (deg from true north)", 0.0),
        ("wind speed,wind direction (relative to north)", 180.0),
    ] {
        assert_holds(&read(polar(names, turn, "")).unwrap(), &valid(), names);
    }
}

#[test]
fn a_verdict_in_words_means_what_it_says() {
    let dantec = ">>*HEADER*<<\nFileID:DSExport.CSV\n>>*DATA*<<\nX (m)[m],Y (m)[m],U[m/s],V[m/s],Status[-]\n";
    for (header, [good, bad]) in [
        (dantec, ["Valid", "Rejected"]),
        (dantec, ["\"Valid\"", "\"Rejected, Substituted\""]),
        ("x,y,u,v,status\n", ["valid", "rejected"]),
        ("x,y,u,v,outlier\n", ["good", "bad"]),
        ("x,y,u,v,outlier\n", ["false", "true"]),
    ] {
        let row = |s: Site| {
            format!("{},{}", s.masked_as(7.0, 7.0).joined(","), if s.is_bad() { bad } else { good })
        };
        assert_holds(&read(file(header, row)).expect(header), &valid(), header);
    }
}

#[test]
fn tecplot_zones_are_what_their_headers_say() {
    let (variables, spaced) = ("VARIABLES=X,Y,U,V\n", |site: Site| site.joined(" "));
    let passive = file(&format!("{variables}ZONE I=5 J=4 F=POINT PASSIVEVARLIST=[4]\n"), |s| {
        format!("{} {} {}", s.x, s.y, s.u)
    });
    let still: Vec<_> = all().into_iter().map(|site| Site { v: 0.0, ..site }).collect();
    assert_holds(&read(passive).unwrap(), &still, "a passive component");

    let rim: Vec<_> = all().into_iter().filter(|s| s.x % 4.0 == 1.0 || s.y % 3.0 == 1.0).collect();
    let wall: String = rim.iter().map(|&site| spaced(site) + "\n").collect();
    for [fluid, other] in [["STRANDID=1 SOLUTIONTIME=0", "STRANDID=2 SOLUTIONTIME=0"], ["", ""]] {
        let text = file(&format!("{variables}ZONE {fluid} I=5 J=4 F=POINT\n"), spaced);
        let samples = read(format!("{text}ZONE {other} I=14 F=POINT\n{wall}")).unwrap();
        assert_holds(&samples, &[all(), rim.clone()].concat(), "a wall");
        assert_eq!(samples.warnings(), [""; 0]);
    }
}

#[test]
fn a_time_is_a_day_of_the_calendar_and_no_temperature() {
    let dated =
        |dates| frames(frames::twice(["x,y,u,v,date\n", ""], dates), Selection::new()).unwrap();
    assert_eq!(dated([",2024-02-28", ",2024-02-29"]).label(1), "2024-02-29 00:00:00");
    assert_eq!(dated([",2023-02-28", ",2023-02-31"]).time(1), None);
    let heated = frames::twice(["x,y,u,v,t [K]\n", ""], [",280", ",290"]);
    assert_warns(&read(heated).unwrap(), "more than once");
}

#[test]
fn zeros_on_a_staggered_grid_are_judged_like_any_others() {
    let staggered = |site: &dyn Fn(Site) -> Site| {
        file("x,y,u,v\n", |s| {
            let Site { x, y, u, v } = site(s);
            format!("{x},{y},{u},\n{x},{y},,{v}")
        })
    };
    assert_components(&read(staggered(&|site| site.masked_as(0.0, 0.0))).unwrap(), 32, "land");
    assert_eq!(read(staggered(&|site| Site { v: 0.0, ..site })).unwrap().used(), 40);
}

#[test]
fn rows_at_one_point_make_no_field() {
    let text = file("x,y,u,v\n", |site| Site { x: 0.0, y: 0.0, ..site }.joined(","));
    assert_refused(
        Table::from_reader(text.as_bytes()).unwrap().samples::<f64>(&Selection::new()),
        "one point",
    );
}
