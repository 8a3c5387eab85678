//! Telling times apart.

use divcurl::io::{Frames, ReadOptions, Selection, Table};

use super::*;

/// Two frames, each made of a header and of rows that end in a stamp.
pub fn twice(headers: [&str; 2], stamps: [&str; 2]) -> String {
    let frame =
        |t: usize| file(headers[t], |site| site.times(1.0 + t as f64).joined(",") + stamps[t]);
    frame(0) + &frame(1)
}

#[test]
fn several_times_in_a_file_are_frames() {
    let tecplot = "VARIABLES=X,Y,U,V\nZONE I=20\n";
    for text in [
        twice(["x,y,u,v,time\n", ""], [",0", ",0.5"]),
        twice(["x,y,u,v,T\n", ""], [",0", ",0.5"]),
        twice(["x,y,u,v,Frame\n", ""], [",7", ",8"]),
        twice(["x,y,u,v,Time step [-]\n", ""], [",7", ",8"]),
        twice(["x,y,u,v,date,time\n", ""], [",2023-12-31,23:00", ",2024-01-01,23:00"]),
        twice(["x,y,u,v,date\n", ""], [",01/02/2024", ",02/02/2024"]),
        twice(["x,y,u,v\n", "x,y,u,v\n"], ["", ""]),
        twice(["# first\n", "\n\n# second\n"], ["", ""]),
        twice([tecplot, "ZONE I=20\n"], ["", ""]),
        programs::shared_zones(),
    ] {
        assert_series(&mut frames(&text, Selection::new()).expect(&text), 2, &all(), &text);
        assert_refused(
            Table::from_reader(text.as_bytes()).unwrap().samples::<f64>(&Selection::new()),
            "--merge",
        );
        assert_eq!(select(&text, Selection::new().merge(true)).unwrap().used(), 40);
    }
}

#[test]
fn what_is_not_a_series_is_not_split() {
    let heat = file("x,y,u,v,T\n", |site| format!("{},{}", site.joined(","), 20.0 + site.y));
    assert_holds(&read(heat).unwrap(), &all(), "a temperature");
    let one = select(twice(["x,y,u,v,time\n", ""], [",0", ",1"]), Selection::new().keep("time==0"));
    assert_holds(&one.unwrap(), &all(), "--keep");
    let track =
        file("x,y,u,v,time\n", |site| format!("{},{}", site.joined(","), site.x + 5.0 * site.y));
    assert_refused(read(&track), "--merge");
    assert_refused(frames(twice(["x,y,u,v,time\n", ""], [",0", ","]), Selection::new()), "line 22");

    let unnamed = twice(["x,y,u,v,run\n", ""], [",1", ",2"]);
    assert_warns(&read(&unnamed).unwrap(), "--time");
    assert_series(&mut frames(unnamed, Selection::new().time("run")).unwrap(), 2, &all(), "--time");
}

#[test]
fn files_are_put_in_the_order_of_their_times_and_in_one_unit() {
    let folder = tempfile::tempdir().unwrap();
    let texts = [
        file("x [mm],y [mm],u,v,time\n", |s| {
            format!("{},{},{},{},2024-03-01T01:30+01:00", 1e3 * s.x, 1e3 * s.y, s.u, s.v)
        }),
        "no table".into(),
        file("x [m],y [m],u,v,time\n", |site| site.joined(",") + ",2024-02-29 23:00:00Z"),
    ];
    let paths = [0, 1, 2].map(|n| folder.path().join(format!("{n}.csv")));
    paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let mut frames = Frames::open(&paths, ReadOptions::new(), Selection::new()).unwrap();
    // From `date -u -d '2024-02-29 23:00' +%s`.
    let times =
        [0, 1, 2].map(|frame| frames.time(frame).map(|time| time.value() - 1_709_247_600.0));
    assert_eq!(times, [Some(0.0), Some(5400.0), None]);
    let first = frames.read(0, None).unwrap();
    assert_holds(&frames.read(1, Some(&first)).unwrap(), &all(), "millimetres");
    assert_eq!(frames.read::<f64>(2, None).unwrap_err().path(), Some(&*paths[1]));
}
