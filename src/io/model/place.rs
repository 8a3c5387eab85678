//! Where on the globe a model lies, if it does.

use nalgebra::Vector2;

use super::codec::{Codec, Reader, Taken};
use super::error::damaged;
use crate::geo::{Chart, ChartShape};
use crate::io::projection::Projection;
use crate::scalar::Real;

#[derive(Clone, Debug)]
pub(super) enum ModelPlace<T> {
    Nowhere,
    Projected(Projection<T>),
    /// With the names of the components in the CF conventions.
    Charted(Chart<T>, Vec<String>),
}

impl<T: Real> ModelPlace<T> {
    /// Whether a field of this dimension can lie here.
    pub fn holds(&self, dimension: usize) -> bool {
        match self {
            Self::Nowhere => true,
            Self::Projected(_) => dimension == 2,
            Self::Charted(chart, _) => chart.is_sound(dimension),
        }
    }
}

/// The shapes of a chart, from the code 1 on.
const SHAPES: [ChartShape; 3] = [ChartShape::Flat, ChartShape::Mercator, ChartShape::Sphere];

impl<T: Real> Codec for ModelPlace<T> {
    fn put(&self, out: &mut Vec<u8>) {
        let (shape, origin) = match self {
            Self::Nowhere => return out.push(0),
            Self::Projected(projection) => (ChartShape::Flat, projection.origin()),
            Self::Charted(chart, _) => (chart.shape, chart.origin),
        };
        out.extend((1..).zip(SHAPES).find_map(|(code, own)| (own == shape).then_some(code)));
        Vector2::from(origin).put(out);
        if let Self::Charted(chart, standard_names) = self
            && shape != ChartShape::Flat
        {
            chart.radius.put(out);
            chart.bounds.iter().for_each(|&corner| Vector2::from(corner).put(out));
            standard_names.put(out);
        }
    }

    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let Some(code) = u8::take(reader)?.checked_sub(1) else { return Ok(Self::Nowhere) };
        let Some(&shape) = SHAPES.get(usize::from(code)) else {
            return damaged("it has an unknown code");
        };
        let point = |reader: &mut Reader<'_>| Vector2::<T>::take(reader).map(<[T; 2]>::from);
        let origin = point(reader)?;
        if shape == ChartShape::Flat {
            return Projection::new(origin)
                .map(Self::Projected)
                .or_else(|_| damaged("its projection is impossible"));
        }
        let (radius, bounds) = (T::take(reader)?, [point(reader)?, point(reader)?]);
        Ok(Self::Charted(Chart { shape, radius, origin, bounds }, Codec::take(reader)?))
    }
}
