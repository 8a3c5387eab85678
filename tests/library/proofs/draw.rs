//! Seeded kernels and sites, with a taste for the limits.

use std::array::from_fn;

use divcurl::analysis::{Enclose, ExactKernel, Rational};
use divcurl::nalgebra::SMatrix;
use divcurl::{Kind, Recipe};

use super::number;

/// The generator SplitMix64.
pub struct Draw(pub u64);

impl Draw {
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (z ^ z >> 31) as f64 / u64::MAX as f64
    }

    pub fn below(&mut self, n: i32) -> i32 {
        ((self.unit() * f64::from(n)) as i32).min(n - 1)
    }

    /// A number of four digits between two powers of ten.
    fn decades(&mut self, low: f64, high: f64) -> Rational {
        number(&format!("{:.3e}", 10_f64.powf(low + (high - low) * self.unit())))
    }

    /// From −1 to 1, in thousandths.
    fn signed(&mut self) -> Rational {
        number("0.001") * (self.below(2001) - 1000)
    }

    fn order(&mut self) -> Rational {
        match self.below(8) {
            0 | 1 => number("0.5") * (1 + self.below(12)),
            2 => self.decades(-14.0, -2.0) * (2 * self.below(2) - 1) + 1 + self.below(4),
            3 => self.decades(1.0, 3.0),
            4 => (1000 - 333 * self.below(4) * self.below(2)).into(),
            _ => self.decades(-3.0, 1.0),
        }
    }

    /// A profile, and the bounds on its `k`.
    fn profile(&mut self) -> (String, [Rational; 2]) {
        let (least, most) = (Rational::from(-99), Rational::from(100));
        match self.below(10) {
            0 => ("gaussian".into(), [least, most]),
            1 | 2 => {
                let b = self.order();
                (format!("imq:{b}"), [least.max(-b + 1), most])
            }
            3..=6 => {
                let mu = self.order();
                (format!("matern:{mu}"), [least, most.min(mu + 1)])
            }
            _ => {
                let [d, l] = [[9, 1000], [4, 101]].map(|sizes| {
                    let is_large = self.below(8) == 0;
                    self.below(sizes[usize::from(is_large)])
                });
                let edge = Rational::from(2 * l + (d + 1) / 2 + 1);
                (format!("wendland:{},{l}", d + 1), [least, most.min(edge).min(number("1.5") + l)])
            }
        }
    }

    fn radial<const D: usize>(&mut self, epsilon: &Rational) -> ExactKernel<D> {
        let (profile, [least, most]) = self.profile();
        loop {
            let k = match self.below(10) {
                0..=2 => self.below(3).into(),
                3 => number("0.5") * (self.below(12) - 4),
                4 | 5 => self.signed() * 2 + 1,
                6 => self.signed() * 100,
                7 => &least + self.decades(-14.0, 0.0),
                _ => &most - self.decades(-14.0, 0.0),
            };
            if let Ok(kernel) =
                ExactKernel::parse(self.kind(), &profile, &epsilon.to_string(), &k.to_string())
            {
                return kernel;
            }
        }
    }

    fn kind(&mut self) -> Kind {
        [Kind::DivFree, Kind::CurlFree, Kind::Full][self.below(3) as usize]
    }

    fn composed<const D: usize>(
        &mut self,
        kernel: ExactKernel<D>,
        epsilon: &Rational,
    ) -> ExactKernel<D> {
        let mut recipe = kernel.recipe().unwrap().clone();
        if let Recipe::Radial { kind: Kind::Full, balance, .. } = &mut recipe {
            *balance = self.signed() * number("0.49") + number("0.5");
        }
        for _ in 0..=self.below(3) {
            recipe = match self.below(3) {
                0 => {
                    let epsilon = epsilon * self.decades(-1.0, 1.0);
                    Recipe::Sum(vec![recipe, self.radial::<D>(&epsilon).recipe().unwrap().clone()])
                }
                1 => Recipe::Scaled(Box::new(recipe), self.decades(-3.0, 3.0)),
                _ => {
                    let rows: [_; D] = from_fn(|_| self.decades(-1.5, 0.5));
                    let entry = |a: usize, b| (self.signed() + 3 * i32::from(a == b)) * &rows[a];
                    Recipe::Stretched(Box::new(recipe), SMatrix::from_fn(entry))
                }
            };
        }
        ExactKernel::new(recipe).unwrap()
    }

    /// Each site is near an earlier one, and sometimes very near.
    fn clusters<const D: usize>(&mut self, spread: &Rational) -> Vec<[Rational; D]> {
        let offset = [0, 0, 1, 1000][self.below(4) as usize];
        let mut sites = vec![from_fn(|_| self.signed() * spread * offset)];
        for _ in 0..=self.below(4) {
            let depth = if self.below(4) == 0 { -10.0 } else { -1.0 };
            let (gap, near) = (spread * self.decades(depth, 0.0), self.below(sites.len() as i32));
            let site: [Rational; D] = from_fn(|a| &sites[near as usize][a] + self.signed() * &gap);
            sites.extend(Some(site).filter(|site| !sites.contains(site)));
        }
        sites
    }

    pub fn problem<const D: usize>(&mut self) -> (ExactKernel<D>, Vec<[Rational; D]>) {
        let epsilon = self.decades(-6.0, 6.0);
        let length = epsilon.recip().unwrap().rounded_down(3);
        if self.below(8) == 0 {
            // Few sites are indefinite only for the roughest of Wendland's profiles, on a grid.
            let k = (-self.decades(-3.0, -0.3) + 1).to_string();
            let kernel = ExactKernel::parse(self.kind(), "wendland:1,0", &epsilon.to_string(), &k);
            let h = length * self.decades(-0.6, -0.1);
            let step = |n: i32, a: usize| [n % 3, n / 3, 0][a];
            let sites = (0..9)
                .map(|n| from_fn(|a| (self.signed() * number("0.02") + step(n, a)) * &h))
                .collect();
            return (kernel.unwrap(), sites);
        }
        let kernel = self.radial(&epsilon);
        let kernel = if self.below(6) == 0 { self.composed(kernel, &epsilon) } else { kernel };
        let spread = if self.below(4) == 0 { 1.into() } else { length * self.decades(-2.0, 1.5) };
        (kernel, self.clusters(&spread))
    }
}
