//! Series and files through the command.

use std::process::{Command, Stdio};

use divcurl::io::{Frames, ReadOptions, Selection};
use serde_json::Value;

use super::*;

/// With a linear trend, this reproduces the field of the fixtures.
const MODEL: &str = "--profile matern:2.5 --k 1 --epsilon 1 --smoothing 0 --trend linear";

struct Folder(tempfile::TempDir);

impl Folder {
    /// With the frames `1.csv` to `3.csv`, of which the second is masked.
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for t in 1..=3 {
            let site = |site: Site| {
                if t == 2 {
                    site.times(2.0).masked_as(-999.0, -999.0)
                } else {
                    site.times(t.into())
                }
            };
            folder.write(
                &format!("{t}.csv"),
                &file("x [mm],y [mm],u [m/s],v [m/s]\n", |s| site(s).joined(",")),
            );
        }
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.0.path().join(name)).unwrap()).into_owned()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_divcurl"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// Returns the log.
    #[track_caller]
    fn run(&self, line: &str, code: i32) -> String {
        let output = self.command(line).output().unwrap();
        let log = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "{line}: {log}");
        log
    }

    fn frames(&self, name: &str) -> Frames {
        Frames::open([self.0.path().join(name)], ReadOptions::new(), Selection::new()).unwrap()
    }
}

#[test]
fn a_series_goes_to_one_file() {
    let folder = Folder::new();
    for name in ["out.csv", "out.nc", "out.nc4"] {
        for targets in ["--grid 5x4", "--at 1.csv"] {
            let log = folder
                .run(&format!("interpolate 1.csv 2.csv 3.csv {targets} {MODEL} -o {name}"), 0);
            assert!(
                log.contains("(2.csv): 16 rows used, 4 fill values")
                    && log.contains("factorisations: 1"),
                "{log}"
            );
            assert_series(&mut folder.frames(name), 3, &all(), name);
        }
    }
    let names = folder.frames("out.nc").read::<f64>(0, None).unwrap().value_names().to_vec();
    assert_eq!(names, ["u [m s-1]", "v [m s-1]"]);
    assert!(folder.run("fit 1.csv 2.csv -o m.model", 2).contains("--frame"));
    assert!(folder.run("fit 1.csv 2.csv --frame 2 -o m.model", 0).contains("rows: 16 used"));
}

#[test]
fn a_bad_frame_is_reported_and_the_others_are_written() {
    let folder = Folder::new();
    folder.write("2.csv", "x,y,u,v\n1,1,2,oops\n");
    let line = format!("interpolate 1.csv 2.csv 3.csv --grid 5x4 {MODEL} --report r.json");
    let log = folder.run(&format!("{line} -o out.pvd --plot out.svg"), 2);
    assert!(log.contains("error: frame 2 of 3") && log.contains("oops"), "{log}");
    let collection = folder.text("out.pvd");
    assert!(
        collection.contains(r#"timestep="3" part="0" file="out_0003.vti""#)
            && !collection.contains("0002")
    );
    assert!(folder.text("out_0003.vti").contains(r#"WholeExtent="0 4 0 3 0 0""#));
    assert!(folder.text("out_0001.svg").contains("speed [m s⁻¹]"));
    let report: Value = serde_json::from_str(&folder.text("r.json")).unwrap();
    assert!(report["frames"][1]["error"].is_string() && report["frames"][2]["table"]["used"] == 20);

    folder.run(&format!("{line} -o out.nc"), 2);
    let mut frames = folder.frames("out.nc");
    assert_eq!([0, 1, 2].map(|t| frames.read::<f64>(t, None).is_ok()), [true, false, true]);
    folder.run(&format!("{line} -o out.vtk"), 2);
    assert!(folder.text("out.vtk.series").contains("out_0003.vtk"));
    folder.write("in_0002.vtk", &folder.text("1.csv"));
    assert!(folder.run("interpolate 1.csv in_0002.vtk -o in.vtk", 2).contains("is an input"));
}

#[test]
fn outputs_alone_get_a_grid_that_ends_with_the_data() {
    let folder = Folder::new();
    let far = |site: Site| Site::at(site.x + 30.0, site.y).joined(",");
    folder.write("two.csv", &(folder.text("1.csv") + &file("", far)));
    folder.run(&format!("interpolate two.csv {MODEL} -o out.nc --plot out.png"), 0);
    let samples = folder.frames("out.nc").read::<f64>(0, None).unwrap();
    assert!(
        samples.used() > 1000
            && samples.positions().iter().step_by(2).all(|x| !(10.0..26.0).contains(x))
    );

    // Between the clusters the picture is blank, and within them it is not.
    let colours = |options: &str| {
        folder.run(&format!("interpolate two.csv {MODEL} --plot out.png {options}"), 0);
        let png = std::fs::read(folder.0.path().join("out.png")).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let channels = reader.next_frame(&mut pixels).unwrap().color_type.samples();
        pixels.chunks(channels).filter(|pixel| pixel[0].abs_diff(pixel[2]) > 20).count() as f64
    };
    let share = colours("") / colours("--mask none");
    assert!((0.2..0.6).contains(&share), "{share}");
}

#[test]
fn mask_may_stand_before_the_input() {
    let folder = Folder::new();
    for mask in ["--mask", "--mask 2", "--mask auto"] {
        assert!(
            folder
                .run(&format!("interpolate {mask} 1.csv --grid 3x3 {MODEL}"), 0)
                .contains("masked: 0 of 9")
        );
    }
    assert!(folder.run("interpolate 1.csv --mask 2.csv --grid 3x3", 2).contains("reads no file"));
}

#[test]
#[cfg(unix)]
fn a_signal_leaves_no_file_behind() {
    use std::os::unix::process::ExitStatusExt;

    let folder = Folder::new();
    folder.write("out.csv", "precious");
    let line = format!("interpolate 1.csv --grid 14000x14000 {MODEL} -o out.csv");
    let mut child = folder.command(&line).stderr(Stdio::null()).spawn().unwrap();
    let files = || std::fs::read_dir(folder.0.path()).unwrap().count();
    while files() == 4 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -TERM {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!((child.wait().unwrap().signal(), files()), (Some(15), 4));
    assert_eq!(folder.text("out.csv"), "precious");
}
