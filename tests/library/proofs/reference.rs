//! A small matrix in balls. It shares neither the tables nor the factors of a proof.

use divcurl::analysis::{Ball, Enclose, Rational};

pub struct Reference {
    pub entries: Vec<Vec<Ball>>,
    pub bits: u32,
}

impl Reference {
    /// The lower triangle.
    pub fn new<const D: usize>(
        kernel: &dyn Enclose<D>,
        sites: &[[Rational; D]],
        bits: u32,
    ) -> Self {
        let mut entries = Vec::new();
        for (i, x) in sites.iter().enumerate() {
            let blocks = Vec::from_iter(sites[..=i].iter().map(|y| kernel.enclose(x, y, bits)));
            entries
                .extend((0..D).map(|a| blocks.iter().flat_map(|block| block[a].clone()).collect()));
        }
        Self { entries, bits }
    }

    /// The number of eigenvalues below `x`, by Sylvester's law, if the sign of every pivot is certain.
    pub fn count_below(&self, x: &Rational) -> Option<usize> {
        let (mut a, mut count) = (self.entries.clone(), 0);
        for k in 0..a.len() {
            let pivot = &a[k][k] - x.to_ball(self.bits);
            count += usize::from((-&pivot).is_positive());
            (pivot.is_positive() || (-&pivot).is_positive()).then_some(())?;
            for i in k + 1..a.len() {
                let factor = &a[i][k] / &pivot;
                (k + 1..=i).for_each(|j| a[i][j] = &a[i][j] - &factor * &a[j][k]);
            }
        }
        Some(count)
    }

    /// Whether the smallest eigenvalue is certain to lie between the two.
    pub fn brackets(&self, [low, high]: &[Rational; 2]) -> bool {
        // A round end may equal the diagonal, which makes a pivot zero. A point further in will do.
        let inwards = (high - low) * super::number("1e-30");
        self.count_below(low).or_else(|| self.count_below(&(low + &inwards))) == Some(0)
            && self.count_below(high).or_else(|| self.count_below(&(high - &inwards))) > Some(0)
    }

    pub fn energy(&self, c: &[Rational]) -> Ball {
        let c = Vec::from_iter(c.iter().map(|x| x.to_ball(self.bits)));
        let term = |i: usize, j: usize| &c[i] * &self.entries[i.max(j)][i.min(j)] * &c[j];
        (0..c.len()).flat_map(|i| (0..c.len()).map(move |j| term(i, j))).sum()
    }
}
