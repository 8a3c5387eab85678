//! A kernel, record by record.

use std::sync::Arc;

use nalgebra::SVector;

use super::codec::{Codec, Reader, Taken, codes, record};
use super::error::{ModelError, damaged};
use crate::kernel::{
    Amplitude, Body, Boundary, Confinement, Form, Kind, Operator, Recipe, Region, Setting, Source,
    SourceSet,
};
use crate::profile::Family;
use crate::scalar::Real;

// No radial kernel is harmonic, so the last code is never written.
codes!(Kind { 0 => Kind::DivFree, 1 => Kind::CurlFree, 2 => Kind::Full, 255 => Kind::Harmonic });
codes!(Form { 0 => Form::Plane, 1 => Form::Space, 2 => Form::Revolved });
record!(Source { position, outward, string, clearance, amplitude, is_enclosed });
record!(Region { form, faces, sites, side, margin });
record!(SourceSet { sources, region, typical });

impl<const D: usize> Codec for Body<D> {
    fn put(&self, out: &mut Vec<u8>) {
        self.points.put(out);
        self.corners.put(out);
        (self.is_closed, u8::from(self.slips) + u8::from(self.is_passable)).put(out);
        (self.velocity, self.spin).put(out);
    }

    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let ((points, corners), (is_closed, freedom @ 0..=2_u8)) = Codec::take(reader)? else {
            return damaged("it has an unknown code");
        };
        let (velocity, spin) = Codec::take(reader)?;
        Ok(Self {
            points,
            corners,
            is_closed,
            slips: freedom > 0,
            is_passable: freedom > 1,
            velocity,
            spin,
        })
    }
}

impl<T: Real, const D: usize> Codec for Confinement<T, D> {
    fn put(&self, out: &mut Vec<u8>) {
        self.boundary.bodies.put(out);
        self.boundary.sides.put(out);
        (self.boundary.is_enclosed, (self.sides, (self.rates[0], self.rates[1]))).put(out);
        self.amplitude.put(out);
        self.stretch.put(out);
    }

    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let boundary =
            Boundary::new(Codec::take(reader)?, Codec::take(reader)?, Codec::take(reader)?);
        let Ok(boundary) = boundary else { return damaged("its bodies are impossible") };
        let plain =
            Self::new(Arc::new(boundary), &[T::take(reader)?, T::take(reader)?, T::take(reader)?]);
        Ok(Self { amplitude: Codec::take(reader)?, stretch: Codec::take(reader)?, ..plain })
    }
}

impl<T: Real, const D: usize> Codec for Amplitude<T, D> {
    fn put(&self, out: &mut Vec<u8>) {
        SVector::from(self.corner).put(out);
        self.spacing.put(out);
        self.shape.iter().for_each(|count| count.put(out));
        self.logarithms.to_vec().put(out);
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let (corner, spacing, mut shape) =
            (SVector::<T, D>::take(reader)?, T::take(reader)?, [0; D]);
        for count in &mut shape {
            *count = usize::take(reader)?;
        }
        let amplitude = Self::new(corner.into(), spacing, shape, &Vec::take(reader)?);
        amplitude.or_else(|_| damaged("an amplitude is impossible"))
    }
}

impl<T: Real, const D: usize> Codec for Setting<T, D> {
    fn put(&self, out: &mut Vec<u8>) {
        match *self {
            Self::Space => out.push(0),
            Self::Sphere(centre) => (1_u8, centre).put(out),
            Self::Periodic(periods) => (2_u8, periods).put(out),
            Self::Axisymmetric { centre, has_swirl } => (3_u8, (centre, has_swirl)).put(out),
            Self::Stereo { point, normal } => (4_u8, (point, normal)).put(out),
        }
    }

    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        Ok(match u8::take(reader)? {
            0 => Self::Space,
            1 => Self::Sphere(Codec::take(reader)?),
            2 => Self::Periodic(Codec::take(reader)?),
            3 => {
                Self::Axisymmetric { centre: Codec::take(reader)?, has_swirl: Codec::take(reader)? }
            }
            4 => Self::Stereo { point: Codec::take(reader)?, normal: Codec::take(reader)? },
            _ => return damaged("it has an unknown code"),
        })
    }
}

/// The codes of compositions follow those of the three kinds.
const SUM: u8 = 3;
const SCALED: u8 = 4;
const STRETCHED: u8 = 5;
const MODULATED: u8 = 6;
const TANGENT: u8 = 8;
const PLACED: u8 = 9;
const HARMONIC: u8 = 10;
const CONFINED: u8 = 11;
/// Compositions nest no deeper than this, so that reading one cannot exhaust the stack.
const MOST_NESTING: usize = 64;

pub(super) fn put_kernel<T: Real, const D: usize>(
    operator: &Operator<T, D>,
    out: &mut Vec<u8>,
) -> Taken<()> {
    put_recipe(&operator.recipe().ok_or(ModelError::CustomKernel)?, MOST_NESTING, out)
}

fn put_recipe<T: Real, const D: usize>(
    recipe: &Recipe<T, D>,
    room: usize,
    out: &mut Vec<u8>,
) -> Taken<()> {
    let room = room.checked_sub(1).ok_or(ModelError::TooDeep { most: MOST_NESTING })?;
    match recipe {
        Recipe::Radial { kind, family, epsilon, k, balance } => {
            kind.put(out);
            family.to_string().put(out);
            [epsilon, k, balance].iter().for_each(|number| number.put(out));
        }
        Recipe::Sum(terms) => {
            out.push(SUM);
            terms.len().put(out);
            terms.iter().try_for_each(|term| put_recipe(term, room, out))?;
        }
        Recipe::Tangent(inner) => {
            out.push(TANGENT);
            put_recipe(inner, room, out)?;
        }
        Recipe::Placed { inner, setting, numbers } => {
            out.push(PLACED);
            put_recipe(inner, room, out)?;
            setting.put(out);
            numbers.put(out);
        }
        Recipe::Harmonic { sources, origin, unit, has_swirl } => {
            out.push(HARMONIC);
            sources.put(out);
            (*origin, (*unit, *has_swirl)).put(out);
        }
        Recipe::Confined { inner, confinement } => {
            out.push(CONFINED);
            put_recipe(inner, room, out)?;
            confinement.put(out);
        }
        Recipe::Scaled(inner, weight) => {
            out.push(SCALED);
            put_recipe(inner, room, out)?;
            weight.put(out);
        }
        Recipe::Stretched(inner, matrix) => {
            out.push(STRETCHED);
            put_recipe(inner, room, out)?;
            matrix.put(out);
        }
        Recipe::Modulated(inner, amplitude) => {
            out.push(MODULATED);
            put_recipe(inner, room, out)?;
            amplitude.put(out);
        }
    }
    Ok(())
}

pub(super) fn take_kernel<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
) -> Taken<Operator<T, D>> {
    let kernel = take_recipe(reader, MOST_NESTING)?.build();
    kernel.map(Operator::new).or_else(|_| damaged("its kernel does not exist"))
}

fn take_recipe<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
    room: usize,
) -> Taken<Recipe<T, D>> {
    let Some(room) = room.checked_sub(1) else { return damaged("its kernel nests too deeply") };
    let inner = |reader: &mut Reader<'_>| take_recipe(reader, room);
    Ok(match u8::take(reader)? {
        TANGENT => Recipe::Tangent(Box::new(inner(reader)?)),
        PLACED => Recipe::placed(inner(reader)?, Codec::take(reader)?, &Vec::take(reader)?),
        HARMONIC => {
            let (sources, (origin, (unit, has_swirl))) =
                (SourceSet::take(reader)?, Codec::take(reader)?);
            let is_sound = |own: &Source| {
                own.clearance.is_normal()
                    && own.clearance > 0.0
                    && own.amplitude.is_finite()
                    && own.string.norm() > 0.0
            };
            if !sources.sources.iter().all(is_sound) {
                return damaged("its sources are impossible");
            }
            Recipe::Harmonic { sources: Arc::new(sources), origin, unit, has_swirl }
        }
        CONFINED => {
            Recipe::Confined { inner: Box::new(inner(reader)?), confinement: Codec::take(reader)? }
        }
        SUM => Recipe::Sum(reader.list(inner)?),
        SCALED => Recipe::Scaled(Box::new(inner(reader)?), T::take(reader)?),
        STRETCHED => Recipe::Stretched(Box::new(inner(reader)?), Codec::take(reader)?),
        MODULATED => Recipe::Modulated(Box::new(inner(reader)?), Codec::take(reader)?),
        code => {
            let kind = Kind::take(&mut Reader::new(&[code]))?;
            let family = String::take(reader)?.parse::<Family<T>>();
            let Ok(family) = family else { return damaged("its kernel does not exist") };
            let (epsilon, k, balance) = (T::take(reader)?, T::take(reader)?, T::take(reader)?);
            Recipe::Radial { kind, family, epsilon, k, balance }
        }
    })
}
