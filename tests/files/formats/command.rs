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

#[test]
fn every_program_gives_the_field_between_its_sites() {
    let folder = Folder::new();
    folder.write("at.csv", "x,y\n3.25,2.75\n");
    let Site { u, v, .. } = Site::at(3.25, 2.75);
    let texts = programs::forms().into_iter().map(|(text, _)| text.into_bytes());
    let files =
        ["transposed.nc", "staggered.nc", "stations.nc", "plain.h5", "pivlab73.mat", "sheets.xlsx"];
    for bytes in texts.chain(files.map(|name| std::fs::read(fixture(name)).unwrap())) {
        std::fs::write(folder.0.path().join("data"), &bytes).unwrap();
        let log =
            folder.run(&format!("interpolate data --frame 1 --at at.csv {MODEL} -o out.csv"), 0);
        let numbers: Vec<f64> =
            folder.text("out.csv").split([',', '\n']).flat_map(str::parse).collect();
        assert!((numbers[2] - u).abs().max((numbers[3] - v).abs()) < 1e-9, "{numbers:?}: {log}");
    }
}

#[test]
fn a_gridded_file_gives_the_targets_and_their_grid() {
    let folder = Folder::new();
    for name in ["stack5.mat", "pivlab73.mat"] {
        std::fs::copy(fixture(name), folder.0.path().join("in.mat")).unwrap();
        folder.run(&format!("interpolate in.mat --at in.mat {MODEL} -o out.nc"), 0);
        assert_series(&mut folder.frames("out.nc"), 3, &all(), name);
        let file = netcdf_reader::NcFile::open(folder.0.path().join("out.nc")).unwrap();
        assert_eq!(file.variable("u").unwrap().shape(), [3, 5, 4], "{name}");
    }
    folder.run(&format!("interpolate 1.csv --grid 5x4 {MODEL} -o grid.nc"), 0);
    folder.run(&format!("interpolate 1.csv --at grid.nc {MODEL} -o out.pvd"), 0);
    assert!(folder.text("out.vti").contains(r#"WholeExtent="0 4 0 3 0 0""#));
}

#[test]
fn sites_on_a_plane_are_fitted_with_a_warning_that_names_it() {
    let folder = Folder::new();
    let row = |s: Site, z: f64| format!("{:.2},{},{z:.2},{},{},1", 0.8 * s.x, s.y, s.u, s.v);
    folder.write("tilted.csv", &file("x,y,z,u,v,w\n", |s| row(s, 0.6 * s.x + 2.5)));
    let log = folder.run(&format!("fit tilted.csv {MODEL} -o m.model"), 0);
    assert!(log.contains("The plane is -0.6 x + 0.8 z = 2\n"), "{log}");
    assert!(
        folder
            .run("eval m.model --grid 2x2x2", 0)
            .contains("nothing fixes the field off the plane")
    );
    // A sea is thin, and no plane.
    folder.write(
        "thin.csv",
        &file("x,y,z,u,v,w\n", |s| row(s, 1.0).replace("1.00", &format!("{}e-4", s.x * s.y % 3.0))),
    );
    assert!(!folder.run(&format!("fit thin.csv {MODEL} -o m.model"), 0).contains("plane"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_file_of_too_many_rows_is_an_error() {
    let folder = Folder::new();
    let member = limits::gzip("0 0 1 1\n".repeat(1 << 20).as_bytes());
    std::fs::write(folder.0.path().join("many.gz"), member.repeat(30)).unwrap();
    let script = "ulimit -v 1500000 && exec \"$0\" interpolate many.gz --grid 2x2";
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_divcurl")]).env("RAYON_NUM_THREADS", "2");
    let output = command.current_dir(folder.0.path()).output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && log.contains("not enough memory"), "{log}");
}
