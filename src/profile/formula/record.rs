//! A scalar that writes down what is done to it.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;

use super::parse::MOST_CHARACTERS;
use crate::error::{Error, Result};
use crate::exact::Rational;
use crate::scalar::{ParseRealError, Real, derive_scalar_traits};

/// The scalar on which [`Formula::record`](crate::Formula::record) runs a function.
///
/// Arithmetic and the functions of [`Real`] are recorded, and constants stay exact: `parse("3.3")` is
/// 33/10, and `from(3.3)` is the `f64` nearest to it, as in any scalar. What depends on the radius cannot
/// be compared or rounded. A symbol has a meaning only within its recording, and on its thread.
#[derive(Clone, Copy)]
pub struct Symbol {
    /// Its place in the recording, if it has one.
    place: Option<usize>,
    /// The value of a constant, roughly.
    value: Option<f64>,
}

/// How tightly a text holds together, which tells whether it needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

#[derive(Default)]
struct Recording {
    texts: Vec<(String, Binding)>,
    has_branched: bool,
}

thread_local! {
    static RECORDING: RefCell<Option<Recording>> = const { RefCell::new(None) };
}

/// The text of `function`.
pub(super) fn record(function: impl FnOnce(Symbol) -> Symbol) -> Result<String> {
    let outer = RECORDING.replace(Some(Recording::default()));
    let text = function(Symbol::new("r".to_owned(), Binding::Atom, None)).text(Binding::Sum);
    let what = match (RECORDING.replace(outer), text) {
        (Some(Recording { has_branched: false, .. }), Some(text)) => return Ok(text),
        (_, Some(_)) => "the function compares or rounds its argument, which a formula cannot do",
        (_, None) => "the function uses a number that is not finite, or a symbol from elsewhere",
    };
    let remedy = "write it as one expression, and end it with Formula::with_support";
    Err(Error::Unsupported { what, remedy })
}

derive_scalar_traits!([] Symbol);

impl Symbol {
    fn new(text: impl Into<Option<String>>, binding: Binding, value: Option<f64>) -> Self {
        let place = RECORDING.with_borrow_mut(|recording| {
            let (texts, mut text) = (&mut recording.as_mut()?.texts, text.into()?);
            // A text can double at each step. What is too long for the parser stays too long.
            text.truncate(MOST_CHARACTERS + 1);
            texts.push((text, binding));
            Some(texts.len() - 1)
        });
        Self { place, value }
    }

    fn number(x: &Rational) -> Self {
        let text = x.to_string();
        let binding =
            if text.contains('/') || text.starts_with('-') { Binding::Sum } else { Binding::Atom };
        Self::new(text, binding, Some(x.to_f64()))
    }

    /// The text, in brackets unless it binds at least this tightly.
    fn text(self, least: Binding) -> Option<String> {
        RECORDING.with_borrow(|recording| {
            let (text, binding) = recording.as_ref()?.texts.get(self.place?)?;
            Some(if *binding < least { format!("({text})") } else { text.clone() })
        })
    }

    fn binary(self, sign: char, other: Self, sides: [Binding; 3], f: fn(f64, f64) -> f64) -> Self {
        let [left, result, right] = sides;
        let text = self.text(left).zip(other.text(right)).map(|(a, b)| format!("{a}{sign}{b}"));
        Self::new(text, result, self.value.zip(other.value).map(|(a, b)| f(a, b)))
    }

    fn call(self, name: &str, f: fn(f64) -> f64) -> Self {
        let text = self.text(Binding::Sum).map(|x| format!("{name}({x})"));
        Self::new(text, Binding::Atom, self.value.map(f))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $sign:literal: $own:ident $right:ident),*) => {$(
        impl $trait for Symbol {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.binary($sign, other, [Binding::$own, Binding::$own, Binding::$right], f64::$method)
            }
        }
    )*};
}
operators!(
    Add add '+': Sum Product, Sub sub '-': Sum Product,
    Mul mul '*': Product Power, Div div '/': Product Power
);

impl Neg for Symbol {
    type Output = Self;

    fn neg(self) -> Self {
        let text = self.text(Binding::Product).map(|x| format!("-{x}"));
        Self::new(text, Binding::Sum, self.value.map(f64::neg))
    }
}

impl From<i32> for Symbol {
    fn from(n: i32) -> Self {
        Self::number(&n.into())
    }
}

impl From<f64> for Symbol {
    fn from(x: f64) -> Self {
        Rational::from_real(x).map_or(Self { place: None, value: Some(x) }, |x| Self::number(&x))
    }
}

impl FromStr for Symbol {
    type Err = ParseRealError;

    fn from_str(text: &str) -> Result<Self, ParseRealError> {
        text.parse().map(|x| Self::number(&x)).map_err(|_| ParseRealError::new(text))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.text(Binding::Sum).as_deref().unwrap_or("NaN"))
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.to_f64().partial_cmp(&other.to_f64())
    }
}

macro_rules! functions {
    ($($name:ident),*) => {$(
        fn $name(self) -> Self {
            self.call(stringify!($name), f64::$name)
        }
    )*};
}

impl Real for Symbol {
    /// That of the comparisons of constants.
    const BITS: u32 = f64::MANTISSA_DIGITS;

    functions!(sqrt, exp, ln, sin, cos, atan);

    fn to_f64(self) -> f64 {
        self.value.unwrap_or_else(|| {
            RECORDING.with_borrow_mut(|all| all.iter_mut().for_each(|own| own.has_branched = true));
            f64::NAN
        })
    }

    fn floor(self) -> Self {
        self.to_f64().floor().into()
    }

    fn pi() -> Self {
        Self::new("pi".to_owned(), Binding::Atom, Some(std::f64::consts::PI))
    }

    fn powi(self, n: i32) -> Self {
        self.powf(n.into())
    }

    fn powf(self, y: Self) -> Self {
        self.binary('^', y, [Binding::Atom, Binding::Power, Binding::Atom], f64::powf)
    }

    fn exp_m1(self) -> Self {
        self.exp() - 1.into()
    }

    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }
}
