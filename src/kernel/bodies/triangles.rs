//! From loose triangles to connected surfaces.

use std::collections::HashMap;

use nalgebra::SVector;

use super::body::Body;
use super::shape::Face;
use crate::error::{Error, Input, Result, require};
use crate::nodes::point_key;

/// Triangles without an area join their neighbours, but are no part of a surface.
pub(super) fn pieces<const D: usize>(triangles: &[[SVector<f64, D>; 3]]) -> Result<Vec<Body<D>>> {
    let refuse =
        |row: usize, problem| Err(Error::InvalidRow { place: Input::Outline.at(row), problem });
    if let Some(row) = triangles.iter().position(|own| !own.iter().flatten().all(|x| x.is_finite()))
    {
        return Err(Error::NotFinite { place: Input::Outline.at(row) });
    }
    let edge = |row: usize, n: usize| [n, (n + 1) % 3].map(|end| point_key(&triangles[row][end]));
    let undirected = |[a, b]: [[u64; D]; 2]| [a.min(b), a.max(b)];
    let rows = Vec::from_iter(
        (0..triangles.len()).filter(|&row| (0..3).all(|n| edge(row, n)[0] != edge(row, n)[1])),
    );
    let mut sharers = HashMap::<_, Vec<(usize, usize)>>::new();
    for (row, n) in rows.iter().flat_map(|&row| [0, 1, 2].map(|n| (row, n))) {
        let own = sharers.entry(undirected(edge(row, n))).or_default();
        own.push((row, n));
        if own.len() > 2 {
            return refuse(
                row,
                "has an edge that two other triangles share: remove the faces that are doubled or lie inside",
            );
        }
    }

    let (mut is_reversed, mut bodies) = (vec![None; triangles.len()], Vec::new());
    for &first in &rows {
        if is_reversed[first].is_some() {
            continue;
        }
        is_reversed[first] = Some(false);
        let (mut open, mut indices, mut points, mut corners) =
            (vec![first], HashMap::new(), Vec::new(), Vec::new());
        let (mut faces, mut rim) = (0, 0);
        while let Some(row) = open.pop() {
            let turns = is_reversed[row] == Some(true);
            for n in 0..3 {
                match sharers[&undirected(edge(row, n))].iter().find(|own| own.0 != row) {
                    None => rim += 1,
                    // Neighbours run along their edge in opposite directions.
                    Some(&(other, m)) if is_reversed[other].is_none() => {
                        is_reversed[other] = Some(turns != (edge(row, n) == edge(other, m)));
                        open.push(other);
                    }
                    Some(_) => {}
                }
            }
            let own = if turns { [2, 1, 0] } else { [0, 1, 2] }.map(|n| {
                *indices.entry(point_key(&triangles[row][n])).or_insert_with(|| {
                    points.push(triangles[row][n]);
                    points.len() - 1
                })
            });
            faces += 1;
            if Face::new(std::array::from_fn(|n| points[own[n % 3]])).measure > 0.0 {
                corners.extend(own);
            }
        }
        // Euler's characteristic is 2 for a sphere, and 1 for a disc.
        if points.len() + faces < (3 * faces + rim) / 2 + if rim == 0 { 2 } else { 1 } {
            let problem = "is part of a surface with a hole through it or with gaps, and a flow through those cannot be fitted: \
                           close the gaps, and leave out pipes and rings";
            return refuse(first, problem);
        }
        bodies.extend((!corners.is_empty()).then(|| Body::new(points, corners, rim == 0)));
    }
    require(!bodies.is_empty(), "the number of triangles with an area", 0, "at least 1")?;
    Ok(bodies)
}
