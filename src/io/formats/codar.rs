//! The LLUV tables of HF radars, as CODAR and WERA write them: totals, or the radials or the
//! ellipticals of a station.

use super::format::{FileFormat, FormatOptions, Opened, single};
use super::input::InputStream;
use super::plain;
use crate::io::error::{Cause, excerpt};
use crate::io::names::{mentions, stem};
use crate::io::table::angles::{Angles, Convention};
use crate::io::table::description::{CoordinateSystem, Role, Stamp, VectorBasis};
use crate::io::table::sheet::Sheet;
use crate::io::table::store::Table;
use crate::io::text::cells::Delimiter;
use crate::io::text::header::{Above, cells};
use crate::io::text::lines::after_keyword;
use crate::io::time::Time;
use crate::io::units;

const COLUMNS: &str = "%TableColumnTypes:";
/// More than people put above a row of names.
const TITLE_LINES: usize = 20;

pub(super) const FORMAT: FileFormat = FileFormat {
    recognises: |head| {
        // The table may have been saved again, with its names as a plain row.
        let has_names = |line| ["velu", "head", "bear"].iter().all(|name| mentions(line, &[name]));
        head.lines().any(|line| after_keyword(line, COLUMNS).is_some())
            || head.lines().take(TITLE_LINES).any(has_names)
    },
    open,
};

fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let header = input.head().text.clone();
    let key = |key| header.lines().find_map(|line| after_keyword(line, key)).map(str::trim);
    let word = |name, at| Delimiter::Space.split(key(name)?).nth(at);
    let promised = word("%TableRows:", 0).and_then(|rows| rows.parse::<usize>().ok());
    if promised == Some(0) {
        return Err(Cause::Content("the radar measured nothing: %TableRows is 0".into()).into());
    }
    let (mut decoded, _) = input.text()?;
    // Later tables hold diagnostics, and not every program writes them as comments.
    decoded.text.truncate(decoded.text.find("\n%TableEnd").unwrap_or(decoded.text.len()));
    let mut table = plain::read(decoded, options, names)?;
    if let Some(promised) = promised.filter(|&rows| rows != table.row_count()) {
        let rows = table.row_count();
        table.warnings.push(format!("%TableRows promises {promised} rows, but there are {rows}"));
    }

    let unit = word("%UVUnits:", 0).unwrap_or("cm/s");
    let mut header = table.header.clone();
    for name in &mut header.names {
        if ["velu", "velv", "velo"].contains(&&*stem(name)) && units::split(name).1.is_none() {
            *name = format!("{name} [{}]", excerpt(unit));
        }
    }
    table.rename(header);
    let hours_east = word("%TimeZone:", 1).and_then(|hours| hours.parse().ok());
    let hours_east: f64 = hours_east.filter(|hours: &f64| hours.abs() <= 24.0).unwrap_or(0.0);
    let time = key("%TimeStamp:").and_then(Time::from_date);
    table.description.stamp = Stamp::at(time.and_then(|time| time.later_by(-3600.0 * hours_east)));

    let standard = |axis| format!("surface_{axis}ward_sea_water_velocity");
    table.description.standard_names = ["east", "north"].map(standard).into();
    table.description.basis = VectorBasis::EastNorth;

    let kinds =
        [key("%FileType:"), key("%TableType:")].map(|kind| kind.unwrap_or("").to_lowercase());
    let is_kind = |code| kinds.iter().any(|kind| kind.contains(code));
    let is_elliptical = is_kind("elp");
    if is_elliptical || is_kind("rdl") || heads_for_the_station(&table) {
        let station = word("%Site:", 0).filter(|site| !site.is_empty()).or(key("%Origin:"));
        table.description.station = Some(excerpt(station.unwrap_or("")));
    }
    declare(&mut table, is_elliptical);
    single(table)
}

/// Gives the columns the roles that their codes have in the format.
fn declare(table: &mut Table, is_elliptical: bool) {
    let has = |wanted| table.names().iter().any(|name| stem(name) == wanted);
    let (is_radial, has_components) =
        (table.description.station.is_some(), has("velu") && has("velv"));
    // One component is best given by its size and its heading. The bearing is that at the station,
    // and so is the last resort; it is not the direction of an elliptical component at all.
    let angle = match (has("velo"), has("head"), has_components) {
        (true, true, _) if is_radial || !has_components => "head",
        (true, false, false) if is_radial && !is_elliptical => "bear",
        _ => "",
    };
    let direction = |angles| Role::Direction(Some(Convention::Stated(angles)));
    table.declare(|name| {
        Some(match stem(name).as_str() {
            "lond" => Role::Position(CoordinateSystem::Geographic, 0),
            "latd" => Role::Position(CoordinateSystem::Geographic, 1),
            "velu" if angle.is_empty() => Role::Component(0),
            "velv" if angle.is_empty() => Role::Component(1),
            "velo" => Role::Size,
            "head" => direction(Angles::To),
            "bear" if angle == "bear" => direction(Angles::From),
            "velu" | "velv" | "bear" | "xdst" | "ydst" | "rnge" => Role::Other,
            _ => return None,
        })
    });
}

/// Whether every heading is the reverse of its bearing.
fn heads_for_the_station(table: &Table) -> bool {
    /// Meridians converge by a few degrees over the range of a radar.
    const DEGREES: f64 = 10.0;
    let sheet = Sheet::of(table);
    let column =
        |wanted| Some(sheet.column(sheet.names.iter().position(|name| stem(name) == wanted)?));
    column("head").zip(column("bear")).is_some_and(|(heads, bearings)| {
        heads
            .zip(bearings)
            .all(|(head, bearing)| ((head - bearing).rem_euclid(360.0) - 180.0).abs() < DEGREES)
    })
}

fn names(above: &[Above<'_>], _: usize) -> Option<(usize, Vec<String>)> {
    above.iter().rev().find_map(|&(number, line)| {
        Some((number, cells(after_keyword(line, COLUMNS)?, Delimiter::Space)))
    })
}
