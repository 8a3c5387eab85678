//! Our side of `benches/peers/run.py`: one job as JSON in the first argument, one line of JSON out.
//! Arrays pass through files of raw `f64`. With `STAGES` set, it also prints where a fit spends its time.

use std::error::Error;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use divcurl::nalgebra::{SMatrix, SVector};
use divcurl::{
    AnyKernel, Body, Custom, Data, DivFree, DoubleDouble, Dual, Fit, Kernel, Kind, Real, Request,
    Sample, Stretched, Wall, analysis, nodes,
};
use serde_json::{Value, json};

type Outcome<V = Value> = Result<V, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let Some(job) =
        std::env::args().nth(1).and_then(|text| serde_json::from_str::<Value>(&text).ok())
    else {
        println!("This is run by benches/peers/run.py.");
        return Ok(());
    };
    let result = match (text(&job, "task")?, job["dimension"].as_u64(), job["bits"].as_u64()) {
        ("field", Some(2), _) => field::<2>(&job),
        ("field", Some(3), _) => field::<3>(&job),
        ("solve", _, Some(53)) => solve::<f64>(&job),
        ("solve", _, Some(106)) => solve::<DoubleDouble>(&job),
        #[cfg(feature = "mp")]
        ("solve", _, Some(256)) => solve::<divcurl::Mp<256>>(&job),
        ("spectrum", ..) => spectrum(),
        _ => Err("unknown job".into()),
    };
    println!("{}", result?);
    Ok(())
}

fn text<'a>(job: &'a Value, key: &str) -> Outcome<&'a str> {
    Ok(job[key].as_str().ok_or(format!("the job has no {key}"))?)
}

/// The least time of several runs, and the last result.
fn timed<V>(repeats: u64, mut work: impl FnMut() -> divcurl::Result<V>) -> Outcome<(f64, V)> {
    let mut least = f64::INFINITY;
    for run in 1.. {
        let start = Instant::now();
        let result = work()?;
        least = least.min(start.elapsed().as_secs_f64());
        if run >= repeats {
            return Ok((least, result));
        }
    }
    unreachable!("the loop returns")
}

/// The seconds that each stage of one fit takes.
fn stages<T: Real, const D: usize>(
    fit: Fit<T, D>,
    data: &Data<T, D>,
) -> Outcome<Vec<(&'static str, f64)>> {
    let marks = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&marks);
    fit.progress(move |now| log.lock().expect("no panic").push((now.stage, Instant::now())))
        .solve(data)?;
    let mut marks = marks.lock().expect("no panic").clone();
    marks.push(("", Instant::now()));
    marks.dedup_by_key(|mark| mark.0);
    Ok(marks.windows(2).map(|pair| (pair[0].0, (pair[1].1 - pair[0].1).as_secs_f64())).collect())
}

/// The most memory that this process has held, where Linux tells.
fn peak_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * line.trim_end_matches("kB").trim().parse::<u64>().ok()?)
}

/// The vectors, or what the job's `measure` makes of them.
fn data<const D: usize>(
    job: &Value,
    sites: &[[f64; D]],
    values: &[[f64; D]],
) -> divcurl::Result<Data<f64, D>> {
    let vectors = values.iter().map(|&value| SVector::from(value));
    match job["measure"].as_str() {
        Some("components") => {
            let beams = nodes::halton::<f64, D>(sites.len() + 1).into_iter().skip(1);
            let beams = Vec::from_iter(beams.map(|x| x.add_scalar(-0.5).normalize()));
            let speeds = Vec::from_iter(vectors.zip(&beams).map(|(value, beam)| value.dot(beam)));
            Data::from_components(sites, &beams, &speeds)
        }
        // Two walls just outside the unit box, whose points are about as far apart as the sites.
        Some("walls") => {
            let axis = |n: usize| SVector::<f64, D>::from_fn(|a, _| f64::from(a == n));
            let wall = |n: usize| {
                Wall::no_flow(
                    axis(n % 2) * (n as f64 / 600.0) - axis(1 - n % 2) * 0.005,
                    axis(1 - n % 2),
                )
            };
            Data::new(sites, values)?.with_walls((0..600).map(wall))
        }
        _ => job["overlap"]
            .as_f64()
            .into_iter()
            .try_fold(Data::new(sites, values)?, Data::with_overlap),
    }
}

/// A fit with the div-free Matérn kernel of order 7/2, in a `form` that takes another way through the fast sum.
fn given<const D: usize>(job: &Value, form: &str) -> Outcome<Fit<f64, D>> {
    let number = |key: &str| job[key].as_f64().ok_or(format!("the job has no {key}"));
    let epsilon = number("epsilon")?;
    let plain = Kernel::from_family(Kind::DivFree, "matern:3.5".parse()?, epsilon, 1)?;
    let kernel = match form {
        "closure" => {
            let profile = Custom::differentiable(move |r| {
                let (s, number) = (r * Dual::from(epsilon), Dual::<f64>::from);
                (number(15.0) + s * (number(15.0) + s * (number(6.0) + s))) * (-s).exp()
            });
            AnyKernel::new(DivFree::new(profile, 1)?)
        }
        "stretched" => {
            let stretch = SVector::from_fn(|axis, _| if axis == 0 { 1.0 / 30.0 } else { 1.0 });
            AnyKernel::new(Stretched::new(plain, SMatrix::<f64, D, D>::from_diagonal(&stretch))?)
        }
        _ => AnyKernel::new(plain),
    };
    Ok(Fit::new(kernel).smoothing(number("smoothing")?))
}

/// Fits the arrays in a folder, and writes the field at the targets beside them.
fn field<const D: usize>(job: &Value) -> Outcome {
    let folder = Path::new(text(job, "folder")?);
    let read = |name: &str| -> Outcome<Vec<[f64; D]>> {
        let bytes = std::fs::read(folder.join(name))?;
        let numbers: Vec<f64> =
            bytes.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect();
        Ok(numbers.as_chunks().0.to_vec())
    };
    let (sites, values, targets) = (read("sites")?, read("values")?, read("targets")?);
    let mut fit = Fit::auto(text(job, "kind")?.parse()?).solver(text(job, "solver")?.parse()?);
    if let Some(profile) = job["profile"].as_str() {
        let number = |key: &str| job[key].as_f64().ok_or(format!("the job has no {key}"));
        fit = fit.profile(profile.parse()?).k(number("k")?).epsilon(number("epsilon")?);
        fit = fit.smoothing(number("smoothing")?).trend(text(job, "trend")?.parse()?);
    }
    if let Some(form) = job["form"].as_str() {
        fit = given(job, form)?;
    }
    fit = fit
        .on_sphere(job["sphere"] == true)
        .axisymmetric(job["axisymmetric"] == true)
        .stereo(job["stereo"] == true);
    let vector = |key: &str| {
        Some(SVector::from_iterator(job[key].as_array()?.iter().filter_map(Value::as_f64)))
    };
    fit = vector("period").into_iter().fold(fit, Fit::periodic);
    fit = vector("sources").into_iter().fold(fit, Fit::sources_towards);
    if let Some(count) = job["outlines"].as_u64() {
        let mut bodies = Vec::new();
        for n in 0..count {
            let points = read(&format!("outline{n}"))?;
            bodies.extend(if D == 2 {
                vec![Body::outline(&points)?]
            } else {
                Body::triangles(points.as_chunks().0)?
            });
        }
        fit = fit.bodies(
            bodies.into_iter().map(|own| if job["slips"] == true { own.slipping() } else { own }),
        );
    }
    if let Some(balance) = job["balance"].as_f64().filter(|_| job["kind"] == "full") {
        fit = fit.balance(balance);
    }
    if let Some(adapt) = job["adapt"].as_bool() {
        fit = fit.adapt(adapt);
    }
    fit = fit.drop_outliers(job["drop"] == true);
    if std::env::var_os("STAGES").is_some() {
        let start = Instant::now();
        let last = Mutex::new("");
        fit = fit.progress(move |now| {
            if std::mem::replace(&mut *last.lock().expect("no panic"), now.stage) != now.stage {
                eprintln!("{:7.3} s  {}", start.elapsed().as_secs_f64(), now.stage);
            }
        });
    }
    let repeats = job["repeats"].as_u64().unwrap_or(1);
    let (fit_time, flow) = timed(repeats, || fit.solve(&data(job, &sites, &values)?))?;
    let evaluations = job["evaluations"].as_u64().unwrap_or(repeats);
    let (evaluate_time, result) = timed(evaluations, || flow.values(&targets))?;
    let peak = peak_bytes();
    let write = |name: &str, numbers: &mut dyn Iterator<Item = &f64>| {
        std::fs::write(folder.join(name), Vec::from_iter(numbers.flat_map(|x| x.to_ne_bytes())))
    };
    write("result", &mut result.iter().flatten())?;
    if job["jacobian"] == true {
        let samples = flow.evaluate(&targets, Request::new().jacobian())?;
        write(
            "jacobian",
            &mut Vec::from_iter(samples.iter().filter_map(Sample::jacobian)).iter().flatten(),
        )?;
    }
    if job["stream"] == true {
        let samples = flow.evaluate(&targets, Request::new().potentials())?;
        write(
            "stream",
            &mut Vec::from_iter(samples.iter().filter_map(|own| Some(own.stream_tensor()?[1])))
                .iter(),
        )?;
    }
    if job["parts"] == true {
        let parts = Vec::from_iter(
            flow.evaluate(&targets, Request::new().parts())?.iter().filter_map(Sample::parts),
        );
        write("div_free", &mut parts.iter().flat_map(|own| &own.div_free))?;
    }
    if job["form"].is_string() || job["sphere"] == true {
        return Ok(json!({ "fit": fit_time, "evaluate": evaluate_time, "peak": peak }));
    }
    if let Some(tolerance) = job["tabulate"].as_f64() {
        let (building, table) = timed(1, || flow.tabulate(tolerance))?;
        let one_by_one = || {
            Ok(Vec::from_iter(
                targets.iter().map(|x| table.value(x).unwrap_or(SVector::repeat(f64::NAN))),
            ))
        };
        let (time, result) = timed(5, one_by_one)?;
        write("result", &mut result.iter().flatten())?;
        return Ok(json!({ "building": building, "evaluate": time, "shape": table.shape()[..] }));
    }
    if job["std"] == true {
        let uncertainty = flow.uncertainty()?;
        write("std", &mut uncertainty.std(&targets)?.iter().flatten())?;
        write("noise", &mut uncertainty.noise(&targets)?.iter())?;
    }

    let (report, expected) = (flow.report(), flow.expected_error(&targets)?);
    let kernel = flow.kernel();
    let (family, epsilon) = kernel.and_then(Kernel::family).unzip();
    Ok(json!({
        "fit": fit_time, "evaluate": evaluate_time, "peak": peak, "solver": report.solver.to_string(),
        "profile": family.map(|own| own.to_string()), "k": kernel.map(Kernel::k), "epsilon": epsilon, "balance": kernel.map(Kernel::balance),
        "smoothing": flow.smoothing(), "trend": flow.trend().to_string(),
        "additions": Vec::from_iter(report.additions.iter().map(|addition| addition.feature.to_string())),
        "described": Vec::from_iter(report.additions.iter().map(|addition| &addition.description)),
        "expected": expected.error, "in_gaps": expected.is_in_gaps,
        "outliers": Vec::from_iter(report.outliers.iter().map(|place| place.row)),
        "validated": report.cross_validation.map(|validation| validation.error),
        "warnings": Vec::from_iter(report.warnings.iter().map(|warning| format!("{warning:?}"))),
    }))
}

/// The times of the stages of a dense fit of the given order.
fn solve<T: Real>(job: &Value) -> Outcome {
    let sites =
        nodes::halton::<T, 2>(job["order"].as_u64().ok_or("the job has no order")? as usize / 2);
    let data = Data::new(&sites, &sites.iter().map(|x| [x[1], x[0]]).collect::<Vec<_>>())?;
    let mut least = [f64::INFINITY; 3];
    for _ in 0..3 {
        // A new kernel each time, so that assembly pays for its tables.
        let kernel =
            Kernel::from_family(Kind::DivFree, text(job, "profile")?.parse()?, T::from(16), 2)?;
        for (least, (_, time)) in least.iter_mut().zip(stages(Fit::new(kernel), &data)?) {
            *least = least.min(time);
        }
    }
    Ok(json!({ "assemble": least[0], "factor": least[1], "finish": least[2] }))
}

/// The double-double spectrum and the `f64` fit on the 41 × 41 grid.
fn spectrum() -> Outcome {
    fn problem<T: Real>() -> Outcome<(Kernel<T>, Vec<SVector<T, 2>>)> {
        let kernel =
            Kernel::from_family(Kind::DivFree, "matern:2.5".parse()?, T::parse("2.7")?, 0)?;
        Ok((kernel, nodes::lattice(T::parse("0.025")?, 41)))
    }
    let (kernel, sites) = problem::<f64>()?;
    let data = Data::new(&sites, &sites.iter().map(|x| [x[1], x[0]]).collect::<Vec<_>>())?;
    let fit = timed(5, || Fit::new(kernel.clone()).solve(&data))?.0;
    let (kernel, sites) = problem::<DoubleDouble>()?;
    let (spectrum, found) = timed(2, || analysis::spectrum(kernel.clone(), &sites))?;
    Ok(json!({ "fit": fit, "spectrum": spectrum, "lambda_min": found.lambda_min.to_f64() }))
}
