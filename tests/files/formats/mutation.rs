//! Damaged files of every format are read or refused, with no panic and no hang.
//!
//! `DIVCURL_MUTATIONS` sets the number of inputs, and `DIVCURL_FIRST_MUTATION` the seed of the first.

use std::panic::catch_unwind;

use divcurl::io::Selection;

use super::*;

const SPLINTERS: [&[u8]; 16] = [
    b"\"",
    b"\n",
    b",",
    b" ",
    b"=",
    b"(",
    b"]",
    b"NaN",
    b"-999",
    b"0",
    b"4000000000*",
    b"1e999",
    b"\nZONE I=4000000000 ",
    b"\xc2\xb5",
    b"<row>",
    b"\n\n",
];
const WORDS: [u32; 8] = [0, 1, 2, 255, 0x1_0000, 0x100_0000, 0x7fff_ffff, u32::MAX];

/// SplitMix64, so that an input depends on its seed alone.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |z: u64, (shift, factor): (u32, u64)| (z ^ z >> shift).wrapping_mul(factor);
        let steps = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];
        (steps.into_iter().fold(self.0, mix) % bound.max(1) as u64) as usize
    }
}

/// The bytes to damage, and how to pack them afterwards, so that checksums do not stop the reader.
type Original = (Vec<u8>, fn(&[u8]) -> Vec<u8>);

fn originals() -> Vec<Original> {
    let mut paths: Vec<_> =
        std::fs::read_dir(fixture("")).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension != "py"));
    paths.sort();
    let dated =
        frames::twice(["x [m],y_mm,u,v,date,mask\n", ""], [",2024-01-01,0", ",2024-01-02,1"]);
    let polar = file("lon,lat,wind speed,wind direction\n", |site| site.joined(","));
    let radials = (0..3).map(|station| radar::radials(station, 1)[..1200].to_owned());
    let texts = programs::forms()
        .into_iter()
        .map(|(text, _)| text)
        .chain(radials)
        .chain(declared::in_space());
    let texts =
        texts.chain([programs::shared_zones(), dated.clone(), polar]).map(String::into_bytes);
    let plain = paths.iter().map(|path| std::fs::read(path).unwrap()).chain(texts);
    let packed: [Original; 2] =
        [(limits::sheet().into(), limits::workbook), (dated.into(), limits::gzip)];
    plain.map(|bytes| -> Original { (bytes, <[u8]>::to_vec) }).chain(packed).collect()
}

fn damaged(originals: &[Original], seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let (mut bytes, pack) = originals[seed as usize % originals.len()].clone();
    // Binary formats hold offsets, which an insertion would break all at once.
    let kinds = if bytes.contains(&0) { 3 } else { 6 };
    for _ in 0..=random.below(4) {
        let (at, word) = (random.below(bytes.len()), WORDS[random.below(WORDS.len())]);
        let (cut, insertion) = match random.below(kinds) {
            _ if random.below(40) == 0 => (bytes.len(), Vec::new()),
            0 => (1, vec![random.below(256) as u8]),
            1 if kinds == 3 => (4, word.to_le_bytes().into()),
            2 if kinds == 3 => {
                (1, vec![bytes.get(at).map_or(0, |byte| byte ^ 1 << random.below(8))])
            }
            1 => (1, vec![b'0' + random.below(10) as u8]),
            2 => (random.below(40), Vec::new()),
            3 => (
                0,
                bytes[random.below(bytes.len())..].iter().take(random.below(80)).copied().collect(),
            ),
            _ => (random.below(3), SPLINTERS[random.below(SPLINTERS.len())].into()),
        };
        bytes.splice(at..bytes.len().min(at + cut), insertion);
    }
    pack(&bytes)
}

/// Whether any frame could be read.
fn check(bytes: &[u8]) -> bool {
    let mut was_read = false;
    for selection in [Selection::new(), Selection::new().lonlat(true).level("10")] {
        let results: Vec<_> = match frames(bytes, selection) {
            Ok(mut all) => (0..all.len().min(3))
                .map(|t| all.read::<f64>(t, None).map(|s| (all.label(t), s)))
                .collect(),
            Err(error) => vec![Err(error)],
        };
        for result in results {
            match result {
                Ok((_, samples)) => {
                    assert!(samples.to_data::<2>().is_ok() || samples.to_data::<3>().is_ok());
                    was_read = true;
                }
                Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
            }
        }
    }
    was_read
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

fn count() -> u64 {
    setting("DIVCURL_MUTATIONS", 3000)
}

#[test]
#[cfg_attr(target_os = "linux", ignore = "the next test runs it under a cap")]
fn damaged_files_are_read_or_refused() {
    let (originals, first) = (originals(), setting("DIVCURL_FIRST_MUTATION", 0));
    let (mut read, mut panics) = (0, Vec::new());
    for seed in first..first + count() {
        let bytes = damaged(&originals, seed);
        // The last line names the input, should the cap end the process.
        println!("seed {seed}");
        match catch_unwind(|| check(&bytes)) {
            Ok(was_read) => read += u64::from(was_read),
            Err(_) => panics.push(seed),
        }
    }
    println!("read {read} of {}", count());
    assert!(panics.is_empty(), "the seeds {panics:?} panic");
    assert!(read >= count() / 5, "the damage is too heavy to reach far into the readers");
}

#[test]
#[cfg(target_os = "linux")]
fn they_are_so_under_a_cap_on_memory_and_time() {
    // 2 GiB, and some fifty times the processor time that is needed.
    let script =
        format!("ulimit -v 2097152 && ulimit -t {} && exec \"$0\" \"$@\"", 60 + count() / 20);
    let output = std::process::Command::new("sh")
        .args(["-c", &script])
        .arg(std::env::current_exe().unwrap())
        .args(["damaged_files_are_read_or_refused", "--ignored", "--nocapture"])
        .env("RAYON_NUM_THREADS", "2")
        .output()
        .unwrap();
    let [out, log] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let last: Vec<_> = out.lines().rfind(|line| line.starts_with("seed")).into_iter().collect();
    assert!(
        output.status.success() && out.contains("1 passed"),
        "{} at {last:?}: {log}",
        output.status
    );
}
