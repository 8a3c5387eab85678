//! A function of the radius as a list of operations, and its evaluation in any algebra.

use std::collections::HashMap;

use crate::exact::Rational;

/// Each node takes its operands from those before it, and the last is the result.
#[derive(Debug)]
pub(crate) struct FormulaExpression {
    nodes: Vec<Node>,
    /// Whether its form shows it to be a function of `r²`.
    pub is_even: bool,
}

/// The place of a node in its list.
pub(super) type Id = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Number(Rational),
    Pi,
    /// A power of `r`.
    Radius(Rational),
    Sum(Id, Id),
    Product(Id, Id),
    /// The exponent is not a positive whole number, as those become products.
    Power(Id, Rational),
    Call(Function, Id),
}

/// The functions from which all others are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Function {
    Exp,
    Ln,
    Sin,
    Cos,
    Atan,
}

/// Something that an expression can be evaluated in. An operation gives `None` where it has no result.
pub(crate) trait Algebra {
    type Value;

    fn number(&self, x: &Rational) -> Self::Value;
    fn pi(&self) -> Self::Value;
    /// `r` to this power.
    fn radius(&self, power: &Rational) -> Option<Self::Value>;
    fn sum(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn product(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn power(&self, x: &Self::Value, y: &Rational) -> Option<Self::Value>;
    fn call(&self, function: Function, x: &Self::Value) -> Option<Self::Value>;
}

impl FormulaExpression {
    /// The bits in the longest of its numbers.
    pub fn longest_number(&self) -> u32 {
        let bits = |node: &Node| if let Node::Number(x) = node { x.bits() as u32 } else { 0 };
        self.nodes.iter().map(bits).max().unwrap_or(0)
    }

    pub fn evaluate<A: Algebra>(&self, algebra: &A) -> Option<A::Value> {
        let mut values: Vec<A::Value> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::Number(ref x) => algebra.number(x),
                Node::Pi => algebra.pi(),
                Node::Radius(ref power) => algebra.radius(power)?,
                Node::Sum(a, b) => algebra.sum(&values[a], &values[b]),
                Node::Product(a, b) => algebra.product(&values[a], &values[b]),
                Node::Power(x, ref y) => algebra.power(&values[x], y)?,
                Node::Call(function, x) => algebra.call(function, &values[x])?,
            });
        }
        values.pop()
    }
}

/// Builds an expression. It works out what is rational, and keeps each operation once.
#[derive(Default)]
pub(super) struct Builder {
    nodes: Vec<Node>,
    /// For each node, whether it is odd in `r`, if it is odd or even.
    is_odd: Vec<Option<bool>>,
    known: HashMap<Node, Id>,
}

impl Builder {
    pub fn add(&mut self, node: Node) -> Id {
        if let Some(&id) = self.known.get(&node) {
            return id;
        }
        let is_odd = |id: Id| self.is_odd[id];
        let is_odd_number = |n: &Rational| n.to_whole().map(|n| n % 2 != 0);
        let parity = match node {
            Node::Number(_) | Node::Pi => Some(false),
            Node::Radius(ref power) => is_odd_number(power),
            Node::Sum(a, b) => is_odd(a).filter(|_| is_odd(a) == is_odd(b)),
            Node::Product(a, b) => is_odd(a).zip(is_odd(b)).map(|(a, b)| a != b),
            Node::Power(x, ref y) if is_odd(x) == Some(true) => is_odd_number(y),
            Node::Power(x, _) | Node::Call(Function::Sin | Function::Atan, x) => is_odd(x),
            Node::Call(Function::Cos, x) => is_odd(x).map(|_| false),
            Node::Call(_, x) => is_odd(x).filter(|is_odd| !is_odd),
        };
        self.known.insert(node.clone(), self.nodes.len());
        self.nodes.push(node);
        self.is_odd.push(parity);
        self.nodes.len() - 1
    }

    pub fn number(&mut self, x: impl Into<Rational>) -> Id {
        self.add(Node::Number(x.into()))
    }

    pub fn as_number(&self, id: Id) -> Option<&Rational> {
        if let Node::Number(x) = &self.nodes[id] { Some(x) } else { None }
    }

    pub fn sum(&mut self, a: Id, b: Id) -> Id {
        match (&self.nodes[a], &self.nodes[b]) {
            (Node::Number(a), Node::Number(b)) => self.number(a + b),
            _ => self.add(Node::Sum(a, b)),
        }
    }

    pub fn product(&mut self, a: Id, b: Id) -> Id {
        match (&self.nodes[a], &self.nodes[b]) {
            (Node::Number(a), Node::Number(b)) => self.number(a * b),
            (Node::Radius(a), Node::Radius(b)) => self.add(Node::Radius(a + b)),
            _ => self.add(Node::Product(a, b)),
        }
    }

    pub fn times(&mut self, factor: impl Into<Rational>, x: Id) -> Id {
        let factor = self.number(factor);
        self.product(factor, x)
    }

    /// `a + b x`.
    pub fn affine(&mut self, a: i32, b: i32, x: Id) -> Id {
        let (a, bx) = (self.number(a), self.times(b, x));
        self.sum(a, bx)
    }

    pub fn quotient(&mut self, a: Id, b: Id) -> Id {
        let inverse = self.power(b, &(-1).into());
        self.product(a, inverse)
    }

    pub fn power(&mut self, x: Id, y: &Rational) -> Id {
        let exact = self.as_number(x).and_then(|x| x.exact_power(y));
        match (&self.nodes[x], y.to_whole(), exact) {
            (_, _, Some(power)) => self.number(power),
            (_, Some(0), _) => self.number(1),
            (_, Some(1), _) => x,
            (Node::Radius(power), ..) => self.add(Node::Radius(power * y)),
            (_, Some(n @ 2..), _) => {
                let root = self.power(x, &(n / 2).into());
                let square = self.product(root, root);
                if n % 2 == 1 { self.product(square, x) } else { square }
            }
            _ => self.add(Node::Power(x, y.clone())),
        }
    }

    /// Notes that `result` is an odd or an even function of `x`, which its nodes do not show.
    pub fn has_symmetry(&mut self, result: Id, x: Id, is_odd: bool) -> Id {
        self.is_odd[result] = self.is_odd[x].map(|inner| inner && is_odd);
        result
    }

    /// The expression of the nodes that `result` needs.
    pub fn finish(self, result: Id) -> FormulaExpression {
        let mut is_needed = vec![false; result + 1];
        is_needed[result] = true;
        let mut nodes = self.nodes;
        for id in (0..=result).rev() {
            let is_used = is_needed[id];
            nodes[id].operands().for_each(|&mut operand| is_needed[operand] |= is_used);
        }
        let (mut kept, mut places) = (Vec::new(), Vec::new());
        for (mut node, is_needed) in nodes.into_iter().zip(is_needed) {
            node.operands().for_each(|operand| *operand = places[*operand]);
            places.push(kept.len());
            kept.extend(is_needed.then_some(node));
        }
        FormulaExpression { nodes: kept, is_even: self.is_odd[result] == Some(false) }
    }
}

impl Node {
    fn operands(&mut self) -> impl Iterator<Item = &mut Id> {
        let operands = match self {
            Self::Sum(a, b) | Self::Product(a, b) => [Some(a), Some(b)],
            Self::Power(x, _) | Self::Call(_, x) => [Some(x), None],
            Self::Number(_) | Self::Pi | Self::Radius(_) => [None, None],
        };
        operands.into_iter().flatten()
    }
}
