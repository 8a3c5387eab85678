//! The command under a cap on memory, and when its terminal hangs up.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use super::Folder;

const MODEL: &str = "--profile matern:2.5 --k 0 --epsilon 3 --smoothing 1e-6";

/// The command, started by another program that sets the scene.
fn started_by(folder: &Folder, starter: &[&str], line: &str) -> Command {
    let mut command = Command::new(starter[0]);
    command.args(&starter[1..]).arg(env!("CARGO_BIN_EXE_divcurl")).args(line.split_whitespace());
    command.current_dir(folder.0.path()).stdin(Stdio::null());
    command
}

/// The exit code and the messages under a cap on the address space.
fn capped(folder: &Folder, megabytes: usize, threads: usize, line: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -v {} && exec \"$0\" \"$@\"", megabytes << 10);
    let mut command = started_by(folder, &["sh", "-c", &script], line);
    // Each arena of the C library takes 64 MiB of address space.
    command.env("RAYON_NUM_THREADS", threads.to_string()).env("MALLOC_ARENA_MAX", "1");
    let output = command.output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn every_solver_refuses_more_sites_than_the_memory_holds() {
    let folder = Folder::new();
    let site = |n: i32| [n % 1000, n / 1000, n % 7, n % 5].map(f64::from);
    folder.table("many.csv", "x,y,u,v", (0..1_000_000).map(site));
    for solver in ["auto", "dense", "sparse", "global", "patches"] {
        let model = "--profile wendland:5,3 --k 0 --epsilon 0.2 --smoothing 0";
        let line = format!("fit many.csv {model} --solver {solver} -o many.model");
        let (code, log) = capped(&folder, 600, 2, &line);
        assert!(code == Some(1) && log.contains("GB are free"), "{solver}: {code:?}, {log}");
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_buffers_of_the_product_count_for_each_thread() {
    let folder = Folder::new();
    let sites = divcurl::nodes::halton::<f64, 2>(1000);
    folder.table("more.csv", "x,y,u,v", sites.iter().map(|p| [p.x, p.y, p.y, p.x]));
    // The matrix takes 32 MB, and the buffers at least 16 MiB each.
    let line = format!("fit more.csv {MODEL} --solver dense -o more.model");
    let (code, log) = capped(&folder, 500, 32, &line);
    assert!(code == Some(1) && log.contains("GB are free"), "{code:?}, {log}");
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.0.path()).unwrap();
    let mut names = Vec::from_iter(entries.map(|e| e.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// Sends a hang-up to a command that is writing its output, and has no terminal.
fn hung_up(folder: &Folder, starter: &[&str], grid: &str) -> Child {
    let line = format!("interpolate flow.csv --grid {grid} {MODEL} -o out.csv");
    let mut command = started_by(folder, starter, &line);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !names(folder).iter().any(|name| name.starts_with(".divcurl-")) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    let kill = format!("kill -HUP {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    child
}

#[test]
fn a_hang_up_leaves_no_file_behind() {
    let folder = Folder::new();
    // The tests themselves may run under `nohup`.
    let mut child = hung_up(&folder, &["env", "--default-signal=HUP"], "14000x14000");
    assert_eq!(child.wait().unwrap().signal(), Some(1));
    assert_eq!(names(&folder), ["cube.csv", "flow.csv"]);
}

#[test]
fn a_command_under_nohup_outlives_a_hang_up() {
    let folder = Folder::new();
    assert!(hung_up(&folder, &["nohup"], "1000x1000").wait().unwrap().success());
    assert_eq!(names(&folder), ["cube.csv", "flow.csv", "out.csv"]);
    assert_eq!(folder.read("out.csv").iter().filter(|&&byte| byte == b'\n').count(), 1_000_001);
}
