//! From the text of a formula to its expression. Decimals stay exact.

use super::expression::{Builder, FormulaExpression, Function, Id, Node};
use crate::error::{Error, Result};
use crate::exact::Rational;

/// The most characters. The published profiles take under 200, and the work grows with the length.
pub(super) const MOST_CHARACTERS: usize = 2000;
/// The most brackets, signs and powers within each other, which keeps the recursion shallow.
const MOST_NESTING: usize = 64;
/// The largest exponent, which is that of the built-in profiles.
const MOST_EXPONENT: i32 = 1000;
/// The most bits in a numerator or a denominator. It leaves room for a number of 1,024 bits.
const MOST_BITS: u64 = 4096;

const NAMES: &str = "r, pi, e, exp, ln, log, sqrt, sin, cos, atan, asin, acos, sinh, cosh and tanh";

pub(super) fn parse(text: &str) -> Result<FormulaExpression> {
    let mut parser = Parser { text, at: 0, depth: 0, builder: Builder::default() };
    if let Some((at, _)) = text.char_indices().nth(MOST_CHARACTERS) {
        return parser.fail(at, format!("it is longer than {MOST_CHARACTERS} characters"));
    }
    let result = parser.sum()?;
    match parser.peek() {
        None => Ok(parser.builder.finish(result)),
        Some(')') => parser.fail(parser.at, "this bracket was never opened"),
        Some(_) => parser.expected("an operator such as * or +"),
    }
}

struct Parser<'a> {
    text: &'a str,
    /// In bytes.
    at: usize,
    depth: usize,
    builder: Builder,
}

impl<'a> Parser<'a> {
    fn fail<V>(&self, at: usize, problem: impl Into<String>) -> Result<V> {
        let character = self.text[..at].chars().count() + 1;
        Err(Error::InvalidFormula { character, problem: problem.into() })
    }

    fn expected<V>(&mut self, what: &str) -> Result<V> {
        let found = self.peek().map_or("the end".to_owned(), |found| format!("{found:?}"));
        self.fail(self.at, format!("there is {found} where {what} is needed"))
    }

    /// The next character that is not a space.
    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.text[self.at..].chars().next()
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.peek();
        let is_there = self.text[self.at..].starts_with(symbol);
        self.at += usize::from(is_there) * symbol.len();
        is_there
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let length = rest.len() - rest.trim_start_matches(belongs).len();
        self.at += length;
        &rest[..length]
    }

    /// Passes on the node that began `at`, unless it is a number that has grown too long.
    fn modest(&self, id: Id, at: usize) -> Result<Id> {
        match self.builder.as_number(id) {
            Some(x) if x.bits() > MOST_BITS => self.too_long(at),
            _ => Ok(id),
        }
    }

    fn too_long<V>(&self, at: usize) -> Result<V> {
        self.fail(at, format!("this number takes more than {MOST_BITS} bits as a fraction"))
    }

    fn sum(&mut self) -> Result<Id> {
        let (at, mut total) = (self.at, self.product()?);
        // The sign belongs to the next term.
        while let Some('+' | '-') = self.peek() {
            let term = self.product()?;
            total = self.builder.sum(total, term);
            self.modest(total, at)?;
        }
        Ok(total)
    }

    fn product(&mut self) -> Result<Id> {
        let (at, mut total) = (self.at, self.signed()?);
        while let Some(operator @ ('*' | '/')) = self.peek() {
            self.at += 1;
            let (start, factor) = (self.at, self.signed()?);
            total = match operator {
                '*' => self.builder.product(total, factor),
                _ if self.builder.as_number(factor).is_some_and(Rational::is_zero) => {
                    return self.fail(start, "this divides by zero");
                }
                _ => self.builder.quotient(total, factor),
            };
            self.modest(total, at)?;
        }
        Ok(total)
    }

    fn signed(&mut self) -> Result<Id> {
        self.depth += 1;
        let result = if self.depth > MOST_NESTING {
            self.fail(self.at, format!("it nests more than {MOST_NESTING} levels deep"))
        } else if self.take("-") {
            self.signed().map(|x| self.builder.times(-1, x))
        } else if self.take("+") {
            self.signed()
        } else {
            self.power()
        };
        self.depth -= 1;
        result
    }

    fn power(&mut self) -> Result<Id> {
        let (at, base) = (self.at, self.atom()?);
        if !(self.take("^") || self.take("**")) {
            return Ok(base);
        }
        let (start, exponent) = (self.at, self.signed()?);
        if base == self.euler() {
            return Ok(self.builder.add(Node::Call(Function::Exp, exponent)));
        }
        let Some(y) = self.builder.as_number(exponent).cloned() else {
            let logarithm = self.builder.add(Node::Call(Function::Ln, base));
            let product = self.builder.product(exponent, logarithm);
            return Ok(self.builder.add(Node::Call(Function::Exp, product)));
        };
        if y.abs() > MOST_EXPONENT.into() {
            return self.fail(start, format!("this exponent is beyond ±{MOST_EXPONENT}"));
        }
        let bits = self.builder.as_number(base).map_or(0, Rational::bits);
        if bits as f64 * y.abs().to_f64() > MOST_BITS as f64 {
            return self.too_long(at);
        }
        Ok(self.builder.power(base, &y))
    }

    fn atom(&mut self) -> Result<Id> {
        let (first, at) = (self.peek(), self.at);
        match first {
            Some('(') => self.bracket(),
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => {
                match self.take_while(char::is_alphanumeric) {
                    "r" => Ok(self.builder.add(Node::Radius(1.into()))),
                    "pi" => Ok(self.builder.add(Node::Pi)),
                    "e" => Ok(self.euler()),
                    name => match function(name) {
                        Some(apply) => self.bracket().map(|x| apply(&mut self.builder, x)),
                        None if ["abs", "max", "min"].contains(&name) => self.fail(
                            at,
                            format!("{name} has a kink; to end the profile, give it a support"),
                        ),
                        None => {
                            self.fail(at, format!("{name:.20} is unknown; the names are {NAMES}"))
                        }
                    },
                }
            }
            _ => self.expected("r, a number, a function or a bracket"),
        }
    }

    fn euler(&mut self) -> Id {
        let one = self.builder.number(1);
        self.builder.add(Node::Call(Function::Exp, one))
    }

    fn bracket(&mut self) -> Result<Id> {
        if !self.take("(") {
            return self.expected("an opening bracket");
        }
        let inner = self.sum()?;
        if self.take(")") { Ok(inner) } else { self.expected("an operator or a closing bracket") }
    }

    fn number(&mut self) -> Result<Id> {
        let at = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Some(rest) = self.text[self.at..].strip_prefix(['e', 'E']) {
            let digits = rest.strip_prefix(['+', '-']).unwrap_or(rest);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                self.at = self.text.len() - digits.len();
                self.take_while(|c| c.is_ascii_digit());
            }
        }
        let text = &self.text[at..self.at];
        match text.parse::<Rational>() {
            Ok(x) => {
                let id = self.builder.number(x);
                self.modest(id, at)
            }
            Err(_) if text.parse::<f64>().is_ok() => self.too_long(at),
            Err(_) => self.fail(at, format!("{text:.20} is not a number")),
        }
    }
}

fn function(name: &str) -> Option<fn(&mut Builder, Id) -> Id> {
    Some(match name {
        "exp" => |b, x| b.add(Node::Call(Function::Exp, x)),
        "ln" | "log" => |b, x| b.add(Node::Call(Function::Ln, x)),
        "sin" => |b, x| b.add(Node::Call(Function::Sin, x)),
        "cos" => |b, x| b.add(Node::Call(Function::Cos, x)),
        "atan" => |b, x| b.add(Node::Call(Function::Atan, x)),
        "sqrt" => |b, x| b.power(x, &half()),
        "sinh" => |b, x| hyperbolic(b, x, -1),
        "cosh" => |b, x| hyperbolic(b, x, 1),
        "tanh" => tanh,
        "asin" => asin,
        "acos" => |b, x| {
            let (pi, angle) = (b.add(Node::Pi), asin(b, x));
            let (right_angle, angle) = (b.times(half(), pi), b.times(-1, angle));
            b.sum(right_angle, angle)
        },
        _ => return None,
    })
}

fn half() -> Rational {
    Rational::dyadic(1, -1)
}

fn exponential(b: &mut Builder, rate: i32, x: Id) -> Id {
    let argument = b.times(rate, x);
    b.add(Node::Call(Function::Exp, argument))
}

/// `(eˣ + sign e⁻ˣ) / 2`.
fn hyperbolic(b: &mut Builder, x: Id, sign: i32) -> Id {
    let (rising, falling) = (exponential(b, 1, x), exponential(b, -1, x));
    let falling = b.times(sign, falling);
    let sum = b.sum(rising, falling);
    let result = b.times(half(), sum);
    b.has_symmetry(result, x, sign < 0)
}

/// `(1 − e⁻²ˣ) / (1 + e⁻²ˣ)`.
fn tanh(b: &mut Builder, x: Id) -> Id {
    let decay = exponential(b, -2, x);
    let (above, below) = (b.affine(1, -1, decay), b.affine(1, 1, decay));
    let result = b.quotient(above, below);
    b.has_symmetry(result, x, true)
}

/// `2 atan(x / (1 + √(1 − x²)))`, which holds at `x = ±1` too.
fn asin(b: &mut Builder, x: Id) -> Id {
    let square = b.product(x, x);
    let rest = b.affine(1, -1, square);
    let root = b.power(rest, &half());
    let below = b.affine(1, 1, root);
    let tangent = b.quotient(x, below);
    let angle = b.add(Node::Call(Function::Atan, tangent));
    b.times(2, angle)
}
