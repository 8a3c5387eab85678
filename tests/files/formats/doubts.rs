//! What could give a plausible but wrong field.

use divcurl::io::{Angles, Selection, Table, Zeros};

use super::*;

#[test]
fn columns_are_matched_by_meaning() {
    for names in [
        "y,x,vn,ve",
        "Northing,Easting,v_north,u_east",
        "N,E,VN,VE",
        "y,x,northward_wind,eastward_wind",
        "y,x,v10,u10",
        "y,x,vo,uo",
        "y,x,Meridional current,Zonal current",
        "y,x,Velocity (north),Velocity (east)",
        "y/D,x/D,v/U0,u/U0",
        "yc,xc,vc,uc",
        "z,x,w,u",
        "z,y,Bz,By",
    ] {
        let text = file(&format!("{names}\n"), |s| format!("{},{},{},{}", s.y, s.x, s.v, s.u));
        assert_holds(&read(text).expect(names), &all(), names);
    }
    let plane = file("x,y,z,u,w\n", |s| format!("{},7,{},{},{}", s.x, s.y, s.u, s.v));
    assert_holds(&read(plane).unwrap(), &all(), "a constant y");
    let statistics = file("u_rms,v_rms,x,y,u_mean,v_mean\n", |s| format!("9,9,{}", s.joined(",")));
    assert_holds(&read(statistics).unwrap(), &all(), "means");
}

#[test]
fn names_that_make_no_planar_vector_are_refused() {
    for (names, words) in [
        ("x,y,pressure,temperature", "no vector"),
        ("x,y,p,T", "no vector"),
        ("depth,salinity,oxygen,ph", "--columns"),
        ("x,z,u,v", "different planes"),
        ("r,z,Br,Bz", "axisymmetric"),
        ("R (m),Z (m),u,w", "axisymmetric"),
        ("x,y,axial-velocity,radial-velocity", "axisymmetric"),
        ("x [px],y [mm],u,v", "cannot be converted"),
        ("lon,lat,u,v", "--lonlat"),
    ] {
        assert_refused(read(file(&format!("{names}\n"), |site| site.joined(","))), words);
    }
    let stated = |names: &str| {
        select(file(names, |site| site.joined(",")), Selection::new().columns("1,2,3,4")).unwrap()
    };
    assert_warns(&stated("r,z,Br,Bz\n"), "axisymmetric");
    assert_warns(&stated("lon,lat,u,v\n"), "--lonlat");
    assert_warns(
        &read(file("", |s| format!("{} {} 1 2", s.x / 9.0 - 70.0, s.y / 9.0 + 40.0))).unwrap(),
        "--lonlat",
    );
    assert_refused(
        select(file("x_km,y_km,u,v\n", |s| s.joined(",")), Selection::new().lonlat(true)),
        "not degrees",
    );
}

#[test]
fn units_are_converted_to_those_of_the_first_axis() {
    for (names, length, speed) in [
        ("x [m],y [mm],u [m/s],v [cm/s]", 1e3, 1e2),
        ("x_km,y_m,u_m_s,v_km_h", 1e3, 3.6),
        ("X (ft),Y (in),U (knots),V (km h-1)", 12.0, 1.852),
        ("x,y,Bx,By\ncm,mm,mT,gauss", 10.0, 10.0),
    ] {
        let text = file(&format!("{names}\n"), |s| {
            format!("{},{},{},{}", s.x, length * s.y, s.u, speed * s.v)
        });
        assert_holds(&read(text).expect(names), &all(), names);
    }
    let targets = Table::from_reader(&b"x [mm],y [mm],z [cm]\n1500,7,25\n"[..]).unwrap();
    let like = ["x [m]", "z [m]"].map(String::from);
    assert_eq!(targets.points_like::<f64>(&like).unwrap().positions(), [1.5, 0.25]);
}

#[test]
fn fill_values_are_dropped_and_large_values_are_not() {
    for fill in [-999.0, 9999.0, -99.99, -9999.9, 9.96921e36, 1e20, -1e30, -32768.0, 8888.0] {
        for v in [fill, 1.0] {
            let samples =
                read(file("x,y,u,v\n", |site| site.masked_as(fill, v).joined(","))).unwrap();
            assert_holds(&samples, &valid(), &fill.to_string());
            assert!(samples.summary().contains("4 with fill values"), "{}", samples.summary());
        }
    }
    let fast: Vec<_> = all().iter().map(|site| site.times(300.0).masked_as(999.0, 500.0)).collect();
    let text = file("", |site| site.times(300.0).masked_as(999.0, 500.0).joined(","));
    assert_holds(&read(text).unwrap(), &fast, "999 among its like");
    let odd = file("", |site| site.masked_as(-5.5, -5.5).joined(","));
    assert_holds(&select(odd, Selection::new().fill(-5.5)).unwrap(), &valid(), "--fill");
    let kept =
        select(file("", |s| s.masked_as(-999.0, -999.0).joined(",")), Selection::new().keep("all"));
    assert_eq!(kept.unwrap().used(), 20);
}

#[test]
fn a_flag_is_read_by_the_vectors_that_it_goes_with() {
    let flagged = |name: &str, [good, bad]: [&str; 2], void: f64| {
        let code = |site: Site| if site.is_bad() { bad } else { good };
        file(&format!("x,y,u,v,{name}\n"), |s| {
            format!("{},{}", s.masked_as(void, void).joined(","), code(s))
        })
    };
    for name in ["mask", "Flag", "status", "qc_flag", "flags"] {
        for codes in [["1", "0"], ["0", "1"], ["1", "4"], ["TRUE", "FALSE"]] {
            assert_holds(&read(flagged(name, codes, 0.0)).unwrap(), &valid(), name);
        }
    }
    for (name, codes) in [("mask", ["1", "0"]), ("status", ["0", "3"])] {
        let (text, advice) = (flagged(name, codes, 7.0), format!("5=={}", codes[0]));
        assert_refused(read(&text), &format!("--keep '{advice}'"));
        assert_holds(&select(text, Selection::new().keep(advice)).unwrap(), &valid(), name);
    }
    let usual = read(flagged("mask", ["0", "1"], 7.0)).unwrap();
    assert_holds(&usual, &valid(), "OpenPIV's mask");
    assert_warns(&usual, "--keep");
}

#[test]
fn zeros_are_dropped_in_a_mask_and_kept_on_a_wall() {
    let masked = file("x,y,u,v\n", |site| site.masked_as(0.0, 0.0).joined(","));
    let samples = read(&masked).unwrap();
    assert_holds(&samples, &valid(), "a block of zeros");
    assert_warns(&samples, "--zeros keep");
    assert_eq!(select(&masked, Selection::new().zeros(Zeros::Keep)).unwrap().used(), 20);

    let shear = file("x,y,u,v\n", |s| format!("{},{},{},0", s.x, s.y, s.y - 1.0));
    assert_eq!(read(&shear).unwrap().used(), 20);
    assert_warns(&read(&shear).unwrap(), "--zeros drop");
    assert_eq!(select(&shear, Selection::new().zeros(Zeros::Drop)).unwrap().dropped().zero, 5);
}

#[test]
fn a_speed_and_an_angle_make_a_vector() {
    let polar = |names: &str, angle: fn(Site) -> f64| {
        file(&format!("x,y,{names}\n"), |s| {
            format!("{},{},{},{}", s.x, s.y, s.u.hypot(s.v), angle(s))
        })
    };
    let from: fn(Site) -> f64 = |s| 180.0 + s.u.atan2(s.v).to_degrees();
    let to: fn(Site) -> f64 = |s| s.u.atan2(s.v).to_degrees();
    for (names, angle) in [
        ("wind_speed,wind_from_direction", from),
        ("WSPD,WDIR", from),
        ("Wind speed (m/s),Wind direction (deg)", from),
        ("wind_speed,wind_to_direction", to),
        ("current_speed,current_direction", to),
        ("speed,heading [rad]", |s| s.u.atan2(s.v)),
    ] {
        assert_holds(&read(polar(names, angle)).expect(names), &all(), names);
    }
    let bare = polar("magnitude,angle", |s| s.v.atan2(s.u).to_degrees());
    assert_refused(read(&bare), "--angles");
    assert_refused(select(&bare, Selection::new().columns("1,2,3,4")), "--angles");
    assert_holds(&select(bare, Selection::new().angles(Angles::Math)).unwrap(), &all(), "math");
    let named = read("x,y,wind speed,wind direction\n0,0,2,W\n").unwrap();
    assert!((named.values()[0] - 2.0).abs() + named.values()[1].abs() < 1e-14);
}

#[test]
fn a_row_may_hold_one_component() {
    let is_u = |site: Site| (site.x + site.y) % 2.0 == 0.0;
    let staggered = file("x,y,u,v\n", |s| {
        if is_u(s) { Site { v: f64::NAN, ..s } } else { Site { u: f64::NAN, ..s } }.joined(",")
    });
    assert_components(&read(&staggered).unwrap(), 20, "staggered");
    assert_components(&read(staggered + &Site::at(9.0, 9.0).joined(",")).unwrap(), 22, "mixed");
    let long = file("x,y,component,value\n", |s| {
        format!("{0},{1},u,{2}\n{0},{1},north,{3}", s.x, s.y, s.u, s.v)
    });
    assert_components(&read(&long).unwrap(), 40, "long");
    assert_refused(read(long.replace("north", "p")), "must name an axis");
}

#[test]
fn errors_are_used_if_they_are_those_of_the_vector() {
    let with = |names: &str| {
        file(&format!("# Columns: x y VE VN {names}\n"), |s| s.joined(" ") + " 0.5 0.25")
    };
    assert_eq!(read(with("SE SN")).unwrap().noise().unwrap()[..2], [0.5, 0.25]);
    assert_eq!(read(with("err_north err_east")).unwrap().noise().unwrap()[..2], [0.25, 0.5]);
    assert_eq!(read(with("x_err y_err")).unwrap().noise(), None);
    assert_eq!(select(with("SE SN"), Selection::new().noise("none")).unwrap().noise(), None);
}
