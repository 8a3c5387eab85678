//! Outlines from GeoJSON, and triangles from STL.

use std::io::Cursor;
use std::path::Path;

use serde_json::Value;

use crate::frontend::failure::{ErrorCause, Outcome, UserError};

fn contents(path: &Path) -> Outcome<Vec<u8>> {
    std::fs::read(path).map_err(|error| UserError {
        cause: ErrorCause::Unreadable(error.kind()),
        ..UserError::in_file(path, error)
    })
}

/// Every line and every ring, in their order. Single points are left out.
pub(super) fn geojson(path: &Path) -> Outcome<Vec<Vec<[f64; 2]>>> {
    let (bytes, mut lines) = (contents(path)?, Vec::new());
    let document = serde_json::from_str(&encoding_rs::UTF_8.decode(&bytes).0);
    let document: Value = document
        .map_err(|error| UserError::in_file(path, format_args!("this is not GeoJSON: {error}")))?;
    let problem = "a line or a ring holds something other than pairs of numbers: correct it";
    gather(&document, &mut lines).ok_or_else(|| UserError::in_file(path, problem))?;
    Ok(lines)
}

fn gather(object: &Value, lines: &mut Vec<Vec<[f64; 2]>>) -> Option<()> {
    let depth = match object["type"].as_str() {
        Some("LineString") => 0,
        Some("MultiLineString" | "Polygon") => 1,
        Some("MultiPolygon") => 2,
        Some("Feature") => return gather(&object["geometry"], lines),
        _ => {
            let members =
                ["features", "geometries"].into_iter().filter_map(|key| object[key].as_array());
            return members.flatten().try_for_each(|own| gather(own, lines));
        }
    };
    let mut level = vec![&object["coordinates"]];
    for _ in 0..depth {
        level = level
            .into_iter()
            .map(Value::as_array)
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
    }
    for line in level {
        lines.push(
            line.as_array()?
                .iter()
                .map(|point| Some([point[0].as_f64()?, point[1].as_f64()?]))
                .collect::<Option<_>>()?,
        );
    }
    Some(())
}

/// The coordinates of the three corners of each triangle, from text or from binary.
pub(super) fn stl(path: &Path) -> Outcome<Vec<f64>> {
    let mut file = Cursor::new(contents(path)?);
    let triangles =
        stl_io::create_stl_reader(&mut file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let triangles = triangles.map_err(|error| {
        UserError::in_file(
            path,
            format_args!("this is not a whole STL file ({error}): export it again"),
        )
    })?;
    Ok(triangles
        .iter()
        .flat_map(|own| own.vertices)
        .flat_map(|corner| corner.0)
        .map(f64::from)
        .collect())
}
