//! Grids, Halton points and their spacing.

use divcurl::nalgebra::Vector2;
use divcurl::nodes::{Coverage, fill_distance, grid, halton, lattice, separation_radius};
use divcurl::{Error, Real};

use crate::support::*;

in_every_scalar!(nodes_have_the_working_precision, spacing_matches_a_search_of_all_pairs);

fn nodes_have_the_working_precision<T: Real>() {
    let ninths = |n| T::from(n) / T::from(9);
    let [.., fourth] = halton::<T, 2>(4)[..] else { panic!("there are no points") };
    assert_eq!(fourth, Vector2::new(T::from(0.125), ninths(4)));

    let square = grid([T::zero(); 2], [T::one(); 2], [10, 10]);
    assert_eq!(square[12], Vector2::new(ninths(2), ninths(1)));
    for (a, b) in square.iter().zip(lattice::<T, 2>(ninths(1), 10)) {
        assert_small!(a - b, T::epsilon());
    }
    assert_small!(separation_radius(&square).unwrap() - ninths(1) / T::from(2), T::epsilon());
    let probes = grid([T::zero(); 2], [T::one(); 2], [19, 19]);
    let half_diagonal = ninths(1) / T::from(2).sqrt();
    assert_small!(fill_distance(&square, &probes).unwrap() - half_diagonal, T::epsilon());
}

fn spacing_matches_a_search_of_all_pairs<T: Real>() {
    let points = halton::<T, 3>(200);
    let (sites, targets) = points.split_at(150);
    for (x, found) in targets.iter().zip(Coverage::new(sites).unwrap().distances(targets).unwrap())
    {
        let squares = sites.iter().map(|y| (x - y).dot(&(x - y)));
        assert_small!(found - squares.reduce(T::min).unwrap().sqrt(), T::epsilon());
    }
    assert_eq!(separation_radius(&[sites, &sites[7..8]].concat()), Ok(T::zero()));
    assert_eq!(fill_distance(&sites[..0], targets), Err(Error::NoSites));
    assert!(separation_radius(&sites[..1]).is_err());
}
