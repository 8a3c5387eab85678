//! A few data that are predicted together, with the data that predict them.

use crate::data::Rows;
use crate::nodes::PointFamily;

#[derive(Clone)]
pub(super) struct Block<const D: usize> {
    pub rows: Rows<f64, D>,
    /// For each of them, its index among all the data.
    pub members: Vec<usize>,
    /// The order in which they are predicted. It ends with the block's `own` data.
    pub sequence: Vec<usize>,
    pub own: usize,
    /// For how many blocks it stands in a sample.
    pub weight: f64,
    /// The share of all the data that come before its first own datum, and before its last.
    pub densities: [f64; 2],
}

impl<const D: usize> Block<D> {
    pub fn new(all: &Rows<f64, D>, PointFamily { members, own }: PointFamily) -> Self {
        // Rows have their sites first.
        let mut order = Vec::from_iter(0..members.len());
        order.sort_by_key(|&at| members[at] >= all.sites.len());
        let mut sequence = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &at)| sequence[at] = place);
        let members = Vec::from_iter(order.iter().map(|&at| members[at]));
        Self {
            rows: all.select(&members),
            members,
            sequence,
            own,
            weight: 1.0,
            densities: [1.0; 2],
        }
    }

    /// The indices of its own data in its rows.
    pub fn owned(&self) -> &[usize] {
        &self.sequence[self.sequence.len() - self.own..]
    }
}
