//! The report of a fit, as lines for people and as JSON for programs.

use serde_json::{Value, json};

use super::numbers::precision_name;
use crate::error::Input;
use crate::field::Interpolant;
use crate::io::{Dropped, Samples};
use crate::kernel::{Boundary, Kind, MatrixKernel, Setting};
use crate::scalar::Real;
use crate::solve::{Adaptation, ExpectedError, Feature, Report, Warning};

/// Outliers that are named in the lines for people.
const LISTED: usize = 20;

const IN_GAPS: &str = "most of the expected error lies in gaps between the data or beyond them, where the data cannot tell \
                       it: the figure holds only if the field is no livelier there than where it was measured";

/// How the data were read. A saved model does not know.
struct Provenance {
    /// The line of each outlier.
    lines: Vec<usize>,
    /// Where the first outliers are from, in words.
    origins: Vec<String>,
    used: usize,
    dropped: Dropped,
    summary: String,
    notes: Vec<String>,
    warnings: Vec<String>,
}

pub struct Summary {
    /// Flags without their dashes, and their values. That of a switch is empty.
    parameters: Vec<(&'static str, String)>,
    counts: [usize; 3],
    /// The number of bodies, and the thickness of the layer on those without slip.
    bodies: Option<(usize, Option<f64>)>,
    /// The share of the outline of a mask that is no wall.
    open_share: Option<f64>,
    report: Report,
    /// Those on the fit, in words.
    fit_warnings: Vec<String>,
    /// Where the expected error holds, in words.
    targets: &'static str,
    reading: Option<Provenance>,
    /// The further lines of a flow, and how well its momentum equation closes.
    flow: Option<(Vec<String>, Option<f64>)>,
}

impl Summary {
    pub(super) fn new<T: Real, const D: usize>(
        fit: &Interpolant<T, D>,
        samples: Option<&Samples<T>>,
    ) -> Self {
        let mut parameters = Vec::new();
        let is_on_sphere = fit.matrix_kernel().sphere().is_some();
        let (setting, simple) = (fit.matrix_kernel().setting(), Adaptation::of(&fit.setup).simple);
        let plain = simple.given().recipe().and_then(|own| own.unplaced().0.build().ok());
        let kernel = plain.as_ref().map_or(fit.kernel(), |kernel| kernel.as_kernel());
        let listed = |numbers: &mut dyn Iterator<Item = String>| Vec::from_iter(numbers).join(",");
        if let Some(sources) = simple.sources() {
            parameters.push(("kind", Kind::Harmonic.to_string()));
            parameters.extend(sources.side().map(|side| match side[D.min(3) - 1] {
                -1.0 => ("sources", "below".to_owned()),
                1.0 => ("sources", "above".to_owned()),
                _ => ("sources", listed(&mut side.iter().take(D).map(|x| (x + 0.0).to_string()))),
            }));
        }
        if let Some((kernel, (family, epsilon))) =
            kernel.and_then(|kernel| Some((kernel, kernel.family()?)))
        {
            let kind = if setting.normal().is_some() { Kind::DivFree } else { kernel.kind() };
            parameters.extend([("kind", kind.to_string()), ("profile", family.to_string())]);
            parameters.extend([("k", kernel.k().to_decimal()), ("epsilon", epsilon.to_decimal())]);
            parameters.extend(
                (kernel.kind() == Kind::Full).then(|| ("balance", kernel.balance().to_decimal())),
            );
        }
        parameters.extend(match setting {
            Setting::Periodic(periods) => {
                Some(("period", listed(&mut periods.iter().map(|own| own.to_decimal()))))
            }
            Setting::Axisymmetric { .. } => Some(("axisymmetric", String::new())),
            Setting::Stereo { .. } => Some(("stereo", String::new())),
            Setting::Space | Setting::Sphere(_) => None,
        });
        parameters.extend([
            ("smoothing", fit.smoothing().to_decimal()),
            ("trend", fit.trend().to_string()),
        ]);
        parameters.extend([
            ("precision", precision_name::<T>()),
            ("solver", fit.report().solver.to_string()),
        ]);
        let overlap = fit.rows.overlap.and_then(|own| own.stated);
        parameters.extend(overlap.map(|percent| ("overlap", percent.to_string())));
        parameters.extend(fit.is_adapted().then(|| ("model", "adaptive".to_owned())));
        let outliers = || fit.report().outliers.iter().map(|place| place.row);
        let in_words = |warning: &Warning| match (warning, fit.plane()) {
            (Warning::SitesOnPlane, Some(plane)) => format!("{warning}. The plane is {plane}"),
            _ => warning.to_string(),
        };
        let warnings = &fit.report().warnings;
        let is_formula = parameters.iter().any(|(_, value)| value.starts_with("formula:"));
        let is_poor = [Warning::NoSkill, Warning::TooFewToChoose, Warning::NotDefinite]
            .iter()
            .any(|own| warnings.contains(own));
        let suspicion = "the formula may not give a positive definite kernel, which `divcurl definite` can show";
        Self {
            fit_warnings: warnings
                .iter()
                .map(in_words)
                .chain((is_formula && is_poor).then(|| suspicion.to_owned()))
                .collect(),
            targets: "over the default grid",
            flow: None,
            bodies: fit.matrix_kernel().confined().map(|own| {
                (
                    own.confinement.boundary.bodies.iter().filter(|own| !own.is_passable).count(),
                    own.confinement.layer(),
                )
            }),
            open_share: fit.boundary().and_then(Boundary::open_share),
            parameters,
            counts: [D - usize::from(is_on_sphere), fit.data().count(), fit.wall_points().count()],
            report: fit.report().clone(),
            reading: samples.map(|samples| Provenance {
                lines: outliers().map(|row| samples.lines()[row]).collect(),
                origins: outliers().take(LISTED).filter_map(|row| samples.origin(row)).collect(),
                used: samples.used(),
                dropped: samples.dropped(),
                summary: samples.summary(),
                notes: samples.notes().into(),
                warnings: samples.warnings().into(),
            }),
        }
    }

    /// The summary with the error to expect at the targets that are delivered, if there are any.
    #[must_use]
    pub fn at_targets(mut self, expected: Option<ExpectedError>) -> Self {
        if expected.is_some() {
            (self.report.expected_error, self.targets) = (expected, "at the targets");
        }
        self
    }

    /// The summary of a time of a flow. Those of its `lines` that begin so are warnings.
    pub(super) fn of_flow(mut self, mut lines: Vec<String>, closure: Option<f64>) -> Self {
        self.fit_warnings
            .extend(lines.iter().filter_map(|own| own.strip_prefix("warning: ")).map(String::from));
        lines.retain(|own| !own.starts_with("warning: "));
        Self { flow: Some((lines, closure)), ..self }
    }

    /// Those on the fit and on its expected error, in words.
    pub fn fit_warnings(&self) -> Vec<String> {
        let is_in_gaps = self.report.expected_error.is_some_and(|own| own.is_in_gaps);
        self.fit_warnings.iter().cloned().chain(is_in_gaps.then(|| IN_GAPS.to_owned())).collect()
    }

    /// The flags that repeat the fit.
    pub fn flags(&self) -> String {
        let flags = self.parameters.iter().map(|(name, value)| {
            // A shell would act on the brackets and stars of a formula.
            let quote = if value.starts_with("formula:") { "'" } else { "" };
            format!("--{name} {quote}{value}{quote}").trim_end().to_owned()
        });
        flags
            .chain(self.report.outliers_dropped.then(|| "--drop-outliers".to_owned()))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Each outlier's row among those that were kept, from 1.
    fn outliers(&self) -> impl Iterator<Item = usize> {
        self.report.outliers.iter().map(|place| place.row.saturating_add(1))
    }

    /// What the fit did, for people.
    pub fn lines(&self) -> Vec<String> {
        let (report, [dimension, sites, walls]) = (&self.report, self.counts);
        let mut lines = Vec::new();
        let with_walls =
            if walls > 0 { format!(", and {walls} wall conditions") } else { String::new() };
        lines.push(format!("data: {sites} sites in {dimension}D{with_walls}"));
        if let Some((count, layer)) = self.bodies {
            let layer =
                layer.map_or(String::new(), |own| format!(", with a layer about {own:.2e} thick"));
            lines.push(format!(
                "bodies: {count}{layer}; {} rows lie inside, and were left out",
                report.inside.len()
            ));
        }
        lines.extend(self.open_share.map(|share| {
            format!(
                "mask: the flow passes through {:.0}% of its outline, which is no wall there",
                100.0 * share
            )
        }));
        if !report.merged.is_empty() {
            let walls = report.merged.iter().filter(|place| place.input == Input::Walls).count();
            let rows = report.merged.len() - walls;
            lines.push(format!(
                "merged: {rows} duplicate rows, and {walls} wall conditions that others imply"
            ));
        }
        lines.push(format!("model: {}", self.flags()));
        lines.extend(report.additions.iter().map(|addition| format!("added: {addition}")));
        let Report { solver, method, residual, misfit, condition, .. } = report;
        lines.push(format!(
            "solver: {solver} ({method}); residual {residual:.1e}, condition about {condition:.1e}"
        ));
        lines.push(format!("misfit: {misfit:.2e} of the data's RMS"));
        if let Some(validation) = report.cross_validation {
            let (error, share, count) =
                (validation.error, validation.relative_error, validation.count);
            lines.push(format!(
                "cross-validated error: {error:.3e}, or {share:.2e} of the data's variation, at {count} sites"
            ));
        }
        if let Some(ExpectedError { error, .. }) = report.expected_error {
            lines.push(format!(
                "expected error: {error:.2e}, the RMS length of the field's own error {}",
                self.targets
            ));
        }
        if !report.outliers.is_empty() {
            let places = &report.outliers;
            let listed = match &self.reading {
                Some(reading) => list(&reading.origins),
                None => list(&Vec::from_iter(
                    self.outliers().take(LISTED).map(|row| format!("row {row}")),
                )),
            };
            let more = if places.len() > LISTED { ", … (--report lists all)" } else { "" };
            let has_tails = report.additions.iter().any(|own| own.feature == Feature::HeavyTails);
            let fate = match (report.outliers_dropped, has_tails) {
                (true, _) => "dropped",
                (false, true) => "given almost no weight",
                (false, false) => "kept (see --drop-outliers)",
            };
            lines.push(format!("outliers: {} {fate}, at {listed}{more}", places.len()));
        }
        lines.extend(self.flow.iter().flat_map(|own| own.0.clone()));
        lines.extend(self.fit_warnings().iter().map(|warning| format!("warning: {warning}")));
        lines
    }

    /// One line on a frame of a series.
    pub fn brief(&self) -> String {
        let Report { misfit, outliers, .. } = &self.report;
        if let Some((_, closure)) = self.flow {
            let closure = closure.map_or(String::new(), |own| {
                format!("; the momentum equation closes but for {:.1}%", 100.0 * own)
            });
            return format!(
                "{} sites, {} outliers; misfit {misfit:.2e}{closure}",
                self.counts[1],
                outliers.len()
            );
        }
        let rows =
            self.reading.as_ref().map_or(String::new(), |Provenance { used, dropped, .. }| {
                let Dropped { flagged, filtered, missing, filled, zero, .. } = *dropped;
                let reasons = [
                    (flagged, "flagged"),
                    (filtered, "by --keep"),
                    (missing, "missing"),
                    (filled, "fill values"),
                    (zero, "zeros"),
                    (outliers.len(), "outliers"),
                ];
                let dropped = reasons.iter().filter(|(count, _)| *count > 0);
                dropped.fold(format!("{used} rows used"), |line, (count, why)| {
                    format!("{line}, {count} {why}")
                })
            });
        format!("{rows}; misfit {misfit:.2e}")
    }

    /// Those on the reading, then those on the fit.
    pub fn warnings(&self) -> Vec<String> {
        let reading = self.reading.iter().flat_map(|reading| &reading.warnings).cloned();
        reading.chain(self.fit_warnings()).collect()
    }

    pub fn to_json(&self) -> Value {
        let (report, [dimension, sites, walls]) = (&self.report, self.counts);
        let rows = Vec::from_iter(self.outliers());
        let lines = self.reading.as_ref().map(|reading| &reading.lines);
        let parameters = self.parameters.iter().map(|(name, value)| {
            (
                (*name).to_owned(),
                if value.is_empty() { true.into() } else { Value::from(value.as_str()) },
            )
        });
        let table =
            self.reading.as_ref().map(|Provenance { used, dropped, summary, notes, .. }| {
                json!({
                    "used": used, "flagged": dropped.flagged, "filtered": dropped.filtered,
                    "missing": dropped.missing, "filled": dropped.filled, "zero": dropped.zero,
                    "summary": summary, "notes": notes,
                })
            });
        let validation = report.cross_validation.map(|validation| {
            json!({ "error": validation.error, "relative_error": validation.relative_error, "count": validation.count })
        });
        let additions = report.additions.iter().map(|addition| {
            json!({
                "feature": addition.feature.to_string(), "description": addition.description,
                "error_gain": addition.error_gain, "density_gain": addition.density_gain,
            })
        });
        json!({
            "flags": self.flags(),
            "parameters": parameters.collect::<serde_json::Map<_, _>>(),
            "dimension": dimension, "sites": sites, "walls": walls, "merged": report.merged.len(),
            "bodies": self.bodies.map_or(0, |own| own.0), "inside": report.inside.len(), "open_share": self.open_share,
            "table": table,
            "flow": self.flow.as_ref().map(|(notes, closure)| json!({ "notes": notes, "closure": closure })),
            "solver": report.solver.to_string(), "method": report.method.to_string(),
            "residual": report.residual, "misfit": report.misfit, "condition": report.condition,
            "cross_validation": validation, "expected_error": report.expected_error.map(|own| own.error),
            "additions": additions.collect::<Vec<_>>(),
            "outliers": { "rows": rows, "lines": lines, "dropped": report.outliers_dropped },
            "warnings": self.warnings(),
        })
    }
}

/// Makes `lines 3, 7 of a.csv` of `line 3 of a.csv` and `line 7 of a.csv`.
fn list(origins: &[String]) -> String {
    let parts = origins.iter().filter_map(|origin| {
        let (noun, rest) = origin.split_once(' ')?;
        let (number, file) = rest.split_at(rest.find(' ').unwrap_or(rest.len()));
        Some((noun, number, file))
    });
    let parts: Vec<_> = parts.collect();
    let runs = parts.chunk_by(|a, b| a.2 == b.2).map(|run| {
        let numbers: Vec<_> = run.iter().map(|part| part.1).collect();
        let ending = if run.len() > 1 { "s" } else { "" };
        format!("{}{ending} {}{}", run[0].0, numbers.join(", "), run[0].2)
    });
    runs.collect::<Vec<_>>().join("; ")
}
