//! When a frame was measured.

use std::fmt;

use netcdf_reader::cf::{
    CfCalendar, CfDate, CfDateTime, CfTimeOfDay, CfTimeRef, CfTimeUnit, decode_time_exact,
};

use super::error::{Cause, excerpt};
use super::units;

const UNIX: &str = "seconds since 1970-01-01 00:00:00";
const DAY: f64 = 86_400.0;
/// The start of 15 October 1582, before which the standard calendar is the Julian one.
const REFORM: f64 = -141_427.0 * DAY;

/// The time of a frame, as the CF conventions give it. It prints as a date where it is one.
#[derive(Clone, Debug, PartialEq)]
pub struct Time {
    value: f64,
    unit: Option<String>,
    calendar: Option<String>,
}

impl Time {
    pub(crate) fn new(value: f64, unit: Option<&str>, calendar: Option<&str>) -> Option<Self> {
        let [unit, calendar] = [unit, calendar].map(|text| text.map(str::to_owned));
        value.is_finite().then_some(Self { value, unit, calendar })
    }

    /// From a date that starts with its year, such as `2024-07-01T01:00Z` or `2024 07 01 01 00 00`.
    pub(super) fn from_date(text: &str) -> Option<Self> {
        // A smaller first number may be a day or a month.
        let date = Date::parse(text).filter(|date| date.day.year >= 1000)?;
        Self::new(date.seconds(CfCalendar::ProlepticGregorian)?, Some(UNIX), None)
    }

    /// Refuses a calendar that is not known, and an epoch that is no day of the calendar.
    pub(super) fn check(unit: Option<&str>, name: Option<&str>) -> Result<(), Cause> {
        let epoch = unit.and_then(|unit| unit.split_once(" since ")).map(|(_, epoch)| epoch);
        let why = match (calendar(name), epoch.and_then(Date::parse)) {
            (None, _) if !matches!(&*name.unwrap_or("").to_lowercase(), "none" | "no_calendar") => {
                format!(
                    "the calendar {:?} is not known; set it to standard, proleptic_gregorian, julian, \
                 noleap, all_leap, 360_day or none",
                    excerpt(name.unwrap_or(""))
                )
            }
            (Some(calendar), Some(date)) if date.seconds(calendar).is_none() => format!(
                "the times count from {}, which is no day of their calendar; mend the attribute \
                 units or calendar",
                excerpt(epoch.unwrap_or(""))
            ),
            _ => return Ok(()),
        };
        Err(Cause::Content(why))
    }

    /// The calendar, the seconds from the start of its 1970 to the epoch, and those in a unit.
    fn scale(&self) -> Option<(CfCalendar, f64, f64)> {
        let calendar = calendar(self.calendar())?;
        let (step, epoch) = self.unit.as_ref()?.split_once(" since ")?;
        let days = match (step.trim().to_lowercase().trim_end_matches('s'), calendar) {
            ("month", CfCalendar::Day360) => Some(30.0),
            ("year", CfCalendar::Day360) => Some(360.0),
            ("year", CfCalendar::NoLeap) => Some(365.0),
            _ => None,
        };
        let step = days.map(|days| days * DAY).or(units::seconds(step))?;
        Some((calendar, Date::parse(epoch)?.seconds(calendar)?, step))
    }

    /// The same instant in seconds since 1970, if it is a date. Only a calendar whose days are not
    /// ours is kept.
    pub(super) fn absolute(&self) -> Option<Self> {
        let (calendar, epoch, step) = self.scale()?;
        let name = match calendar {
            CfCalendar::Standard | CfCalendar::ProlepticGregorian => None,
            CfCalendar::NoLeap => Some("noleap"),
            CfCalendar::AllLeap => Some("all_leap"),
            CfCalendar::Day360 => Some("360_day"),
            CfCalendar::Julian => Some("julian"),
        };
        Self::new(epoch + self.value * step, Some(UNIX), name)
    }

    /// The same times on one scale, if they have one. Dates in our calendar then count seconds since
    /// 1970, and those of another count as the earliest does.
    pub(super) fn on_one_scale(times: Vec<Self>) -> Option<Vec<Self>> {
        if times.iter().all(|t| (&t.unit, &t.calendar) == (&times[0].unit, &times[0].calendar)) {
            return Some(times);
        }
        let absolute = times.iter().map(Self::absolute).collect::<Option<Vec<_>>>()?;
        if absolute.iter().any(|time| time.calendar != absolute[0].calendar) {
            return None;
        } else if absolute.iter().all(|time| time.calendar.is_none() && time.value >= REFORM) {
            return Some(absolute);
        }
        let (first, _) =
            times.iter().zip(&absolute).min_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
        let (_, epoch, step) = first.scale()?;
        let counted = |time: &Self| Self { value: (time.value - epoch) / step, ..first.clone() };
        Some(absolute.iter().map(counted).collect())
    }

    /// The time so many seconds later, if the length of its unit is known.
    pub(super) fn later_by(self, seconds: f64) -> Option<Self> {
        Self::new(self.value + seconds / self.scale()?.2, self.unit(), self.calendar())
    }

    /// Those in its unit, if that is known.
    #[cfg(feature = "_frontend")]
    pub(crate) fn seconds(&self) -> Option<f64> {
        self.scale().map(|own| own.2).or_else(|| units::seconds(self.unit()?))
    }

    /// The value of another time in the unit of this one, as far as both are known.
    #[cfg(feature = "_frontend")]
    pub(crate) fn count(&self, other: &Self) -> f64 {
        match (self.scale(), other.absolute(), self.seconds().zip(other.seconds())) {
            (Some((_, epoch, step)), Some(other), _) => (other.value - epoch) / step,
            (.., seconds) => seconds.map_or(other.value, |(own, its)| other.value * its / own),
        }
    }

    /// The value of a date in the unit of this time, if that counts from a date too.
    #[cfg(feature = "_frontend")]
    pub(crate) fn count_date(&self, text: &str) -> Option<f64> {
        let (calendar, epoch, step) = self.scale()?;
        Some((Date::parse(text)?.seconds(calendar)? - epoch) / step)
    }

    /// What all the ways to write this instant have in common.
    pub(super) fn instant(&self) -> u64 {
        self.absolute().as_ref().unwrap_or(self).value.to_bits()
    }

    /// The number of units.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Such as `s` or `hours since 2020-01-01`.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// The calendar, if the file names one.
    pub fn calendar(&self) -> Option<&str> {
        self.calendar.as_deref()
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let date = self.scale().and_then(|(calendar, epoch, step)| {
            let seconds = (epoch + self.value * step).round();
            let second = seconds.rem_euclid(DAY) as u32;
            let [hour, minute, second] = [second / 3600, second / 60 % 60, second % 60];
            let [hour, minute, second] = [hour, minute, second].map(|count| count as u8);
            Some(CfDateTime { hour, minute, second, ..day(calendar, (seconds / DAY).floor())? })
        });
        match date.filter(|date| (0..10_000).contains(&date.year)) {
            Some(date) => date.fmt(f),
            None => {
                write!(f, "time {}", self.value)?;
                self.unit.iter().try_for_each(|unit| write!(f, " {unit}"))
            }
        }
    }
}

fn calendar(name: Option<&str>) -> Option<CfCalendar> {
    match name.unwrap_or("standard").to_lowercase().as_str() {
        "standard" | "gregorian" | "utc" | "tai" => Some(CfCalendar::Standard),
        // ROMS and the models of GFDL have names of their own.
        "gregorian_proleptic" | "iso8601" => Some(CfCalendar::ProlepticGregorian),
        "360" | "thirty_day_months" | "360.0 days in every year" => Some(CfCalendar::Day360),
        "365" | "365_days" | "no_leap" | "365.0 days in every year" => Some(CfCalendar::NoLeap),
        "365.25 days per year" | "365.25 days in every year" => Some(CfCalendar::Julian),
        // The parser takes any name that it does not know for the standard calendar.
        name => Some(CfCalendar::parse(name)).filter(|&known| known != CfCalendar::Standard),
    }
}

/// More days than lie between 1970 and any year of four digits.
const MOST_DAYS: i32 = 1 << 22;

/// The date so many days after the start of 1970.
fn day(calendar: CfCalendar, number: f64) -> Option<CfDateTime> {
    let midnight = CfTimeOfDay::new(0, 0, 0, 0).ok()?;
    let epoch = CfDateTime::new(calendar, CfDate::new(1970, 1, 1), midnight).ok()?;
    // Days are decoded through nanoseconds in `f64`, so noon is safer than midnight.
    let noon = Some(number + 0.5).filter(|noon| noon.abs() <= f64::from(MOST_DAYS))?;
    decode_time_exact(noon, &CfTimeRef { unit: CfTimeUnit::Days, epoch, calendar }).ok()
}

/// A date as it is written, which may be no day of a given calendar.
struct Date {
    day: CfDate,
    /// The seconds from that day's midnight in UTC.
    clock: f64,
}

impl Date {
    fn parse(text: &str) -> Option<Self> {
        let numbers = |text: &str| -> Option<Vec<f64>> {
            let parts = text.split(['-', '/', ':', 'T', ' ']).filter(|part| !part.is_empty());
            parts.map(|part| part.parse().ok().filter(|x: &f64| x.is_finite())).collect()
        };
        let text = text.trim().trim_end_matches("UTC").trim_end_matches('Z');
        let sign = text.find(':').and_then(|clock| Some(clock + text[clock..].find(['+', '-'])?));
        let (local, zone) = text.split_at(sign.unwrap_or(text.len()));
        let east = match numbers(zone)?[..] {
            [] => 0.0,
            [hours, minutes] => 60.0 * hours + minutes,
            [both] if zone.len() > 3 => 60.0 * (both / 100.0).floor() + both % 100.0,
            [hours] => 60.0 * hours,
            _ => return None,
        };
        let east = if zone.starts_with('-') { -east } else { east };

        let numbers = numbers(local).filter(|_| !local.starts_with('-'))?;
        let &[year, month, day, ref clock @ ..] = &numbers[..] else { return None };
        let is_date =
            year <= 9999.0 && (1.0..=12.0).contains(&month) && (1.0..=31.0).contains(&day);
        let clock: f64 = clock.iter().zip([3600.0, 60.0, 1.0]).map(|(n, unit)| n * unit).sum();
        let day = CfDate::new(year as i32, month as u8, day as u8);
        is_date.then_some(Self { day, clock: clock - 60.0 * east })
    }

    /// The seconds from the start of 1970. The calendars only turn numbers into dates, so this
    /// finds the number of the day by bisection.
    fn seconds(&self, calendar: CfCalendar) -> Option<f64> {
        let wanted = (self.day.year, self.day.month, self.day.day);
        let mut range = -MOST_DAYS..MOST_DAYS;
        while !range.is_empty() {
            let middle = range.start + (range.end - range.start) / 2;
            let date = day(calendar, middle.into())?;
            match (date.year, date.month, date.day).cmp(&wanted) {
                std::cmp::Ordering::Less => range.start = middle + 1,
                std::cmp::Ordering::Greater => range.end = middle,
                std::cmp::Ordering::Equal => return Some(f64::from(middle) * DAY + self.clock),
            }
        }
        None
    }
}
