//! The `divcurl` command, run as a user would.

mod bodies;
mod derivatives;
mod faults;
mod flows;
mod formulas;
mod globe;
#[cfg(target_os = "linux")]
mod limits;
mod noise;
mod results;
mod settings;
mod spectrum;
mod tracing;

use std::fmt::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// A folder to run in, with `flow.csv` (div-free, 2D) and `cube.csv` (div-free, 3D).
struct Folder(TempDir);

struct Run {
    code: i32,
    out: String,
    log: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.table(
            "flow.csv",
            "x,y,u,v",
            divcurl::nodes::halton::<f64, 2>(120).iter().map(|p| [p.x, p.y, p.y.sin(), p.x * p.x]),
        );
        let cube = divcurl::nodes::halton::<f64, 3>(100);
        folder.table(
            "cube.csv",
            "x,y,z,u,v,w",
            cube.iter().map(|p| [p.x, p.y, p.z, p.y.sin(), p.z * p.z, p.x]),
        );
        folder
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn table<const N: usize>(
        &self,
        name: &str,
        header: &str,
        rows: impl Iterator<Item = [f64; N]>,
    ) {
        let mut text = format!("{header}\n");
        rows.for_each(|row| writeln!(text, "{}", row.map(|x| x.to_string()).join(",")).unwrap());
        self.write(name, text);
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_divcurl"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    fn run(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap();
        let [out, log] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: output.status.code().unwrap(), out, log }
    }

    #[track_caller]
    fn succeed(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.code, 0, "{line}: {}", run.log);
        run
    }

    /// The command fails with this status, says all these things, and prints no result.
    #[track_caller]
    fn fail(&self, line: &str, code: i32, words: &[&str]) {
        let run = self.run(line);
        assert!(run.code == code && run.out.is_empty(), "{line}: status {}, {}", run.code, run.log);
        assert!(words.iter().all(|word| run.log.contains(word)), "{line}: {}", run.log);
    }
}

impl Run {
    fn header(&self) -> &str {
        self.out.lines().next().unwrap()
    }

    fn column(&self, name: &str) -> Vec<f64> {
        let at = self.header().split(',').position(|column| column == name).unwrap();
        self.out
            .lines()
            .skip(1)
            .map(|line| line.split(',').nth(at).unwrap().parse().unwrap())
            .collect()
    }

    /// The largest gap between a column and a function of the position.
    fn miss(&self, name: &str, exact: impl Fn(f64, f64) -> f64) -> f64 {
        let rows = self.column("x").into_iter().zip(self.column("y")).zip(self.column(name));
        rows.map(|((x, y), value)| (value - exact(x, y)).abs()).max_by(f64::total_cmp).unwrap()
    }
}
