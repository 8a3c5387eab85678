//! Round positions along an axis, and their labels.

use std::ops::RangeInclusive;

use super::axis::{Axis, Spacing};

/// The marks along an axis. Positions are fractions of its length.
#[derive(Debug, Default)]
pub(super) struct Ticks {
    pub major: Vec<(f64, String)>,
    pub minor: Vec<f64>,
    /// What was subtracted from the labelled values to keep them short.
    offset: f64,
    /// The power of ten by which they were then divided.
    exponent: i32,
}

impl Ticks {
    /// The densest ticks on an axis of `length` that leave each label the `room` it asks for.
    pub fn new(axis: &Axis, length: f64, room: impl Fn(&str) -> f64) -> Self {
        let fits = |ticks: &Self| {
            ticks.major.windows(2).all(|pair| {
                (pair[1].0 - pair[0].0) * length >= (room(&pair[0].1) + room(&pair[1].1)) / 2.0
            })
        };
        let chosen = match axis.spacing {
            Spacing::Linear => linear(axis.start, axis.end).find(fits),
            // Within a factor of five, the round numbers are those of a linear axis.
            Spacing::Logarithmic if axis.span() < 0.7 && axis.start > -290.0 => {
                let [start, end] = [axis.start, axis.end].map(|level| axis.spacing.value(level));
                let bend = |mut ticks: Self| {
                    for (at, _) in &mut ticks.major {
                        *at = axis.fraction((start + *at * (end - start)).log10());
                    }
                    ticks
                };
                linear(start, end).map(bend).find(fits)
            }
            Spacing::Logarithmic => logarithmic(axis, length).find(fits),
        };
        chosen.unwrap_or_default()
    }

    /// The quantity that the labels measure, such as `(x − 500000) / 10⁻⁶` for `x`.
    pub fn caption(&self, name: &str) -> String {
        if self.offset == 0.0 && self.exponent == 0 {
            return name.into();
        }
        let mut caption = String::from(if name.is_empty() { "value" } else { name });
        if self.offset != 0.0 {
            let (sign, size) = (if self.offset > 0.0 { '−' } else { '+' }, self.offset.abs());
            let is_moderate = (1e-4..1e12).contains(&size);
            let size = if is_moderate { size.to_string() } else { format!("{size:e}") };
            caption = format!("{caption} {sign} {size}");
            if self.exponent != 0 {
                caption = format!("({caption})");
            }
        }
        match self.exponent {
            0 => caption,
            exponent => format!("{caption} / {}", power_of_ten(exponent)),
        }
    }
}

/// Ticks at 1, 2 or 5 times a power of ten, from dense to sparse.
fn linear(start: f64, end: f64) -> impl Iterator<Item = Ticks> {
    let span = end - start;
    let offset = if decade(start.abs().max(end.abs())) - decade(span) > 5 {
        let unit = decade(span) + 1;
        decimal((start / decimal(1, unit)).round() as i64, unit)
    } else {
        0.0
    };
    let (start, end) = (start - offset, end - offset);
    let exponent = match decade(start.abs().max(end.abs())) {
        -3..=6 => 0,
        exponent => exponent,
    };
    let steps = (decade(span) - 1..=decade(span) + 1).flat_map(|p| [(1, p), (2, p), (5, p)]);
    steps.map(move |(digit, power)| {
        let tick = |k: i64| {
            let decimals = (exponent - power).max(0) as usize;
            let label = format!("{:.decimals$}", decimal(k * digit, power - exponent));
            ((decimal(k * digit, power) - start) / span, label.replace('-', "−"))
        };
        let major = multiples(start, end, decimal(digit, power)).map(tick).collect();
        Ticks { major, minor: Vec::new(), offset, exponent }
    })
}

/// Ticks within each decade, then at every decade, then at ever fewer.
fn logarithmic(axis: &Axis, length: f64) -> impl Iterator<Item = Ticks> {
    let within_decades = move |digits: &'static [i64]| {
        (axis.start.floor() as i32..=axis.end.ceil() as i32)
            .flat_map(move |power| digits.iter().map(move |&digit| (digit, power)))
            .map(|(d, p)| (axis.fraction(f64::from(p) + (d as f64).log10()), d, p))
            .filter(|(at, ..)| (-1e-9..=1.0 + 1e-9).contains(at))
    };
    let minor = move || {
        let digits: &[i64] = match length / axis.span() {
            40.0.. => &[1, 2, 3, 4, 5, 6, 7, 8, 9],
            4.0.. => &[1],
            _ => &[],
        };
        within_decades(digits).map(|(at, ..)| at).collect()
    };
    let is_moderate = axis.start > -3.5 && axis.end < 4.5;
    let label = move |digit, power| match digit {
        _ if is_moderate => decimal(digit, power).to_string(),
        1 => power_of_ten(power),
        _ => format!("{digit}×{}", power_of_ten(power)),
    };
    let fine = (axis.span() < 2.5)
        .then(|| within_decades(&[1, 2, 5]).map(|(at, d, p)| (at, label(d, p))).collect());
    let coarse = [1, 2, 5, 10, 20, 50, 100, 200, 500].into_iter().map(move |stride| {
        let powers = multiples(axis.start, axis.end, stride.into()).map(|k| k as i32 * stride);
        powers.map(|power| (axis.fraction(power.into()), power_of_ten(power))).collect()
    });
    fine.into_iter().chain(coarse).map(move |major| Ticks {
        major,
        minor: minor(),
        ..Ticks::default()
    })
}

/// The `k` for which `k * step` lies between `start` and `end`, rounding errors aside.
fn multiples(start: f64, end: f64, step: f64) -> RangeInclusive<i64> {
    (start / step - 1e-6).ceil() as i64..=(end / step + 1e-6).floor() as i64
}

fn decade(value: f64) -> i32 {
    (value.log10() + 1e-9).floor() as i32
}

/// `digits × 10^power`, correctly rounded so that it prints as it is written.
fn decimal(digits: i64, power: i32) -> f64 {
    format!("{digits}e{power}").parse().expect("two integers make a float")
}

fn power_of_ten(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    "10".chars().chain(power.to_string().chars().map(raise)).collect()
}
