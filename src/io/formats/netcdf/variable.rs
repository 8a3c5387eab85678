//! One variable, as the CF conventions describe it.

use netcdf_reader::{NcAttrValue, NcType, NcVariable};

use crate::io::table::description::{Meaning, Role};
use crate::io::table::store::Column;
use crate::io::text::header::tidy;

/// An array of numbers. It may be a part of what the file stores as one variable.
#[derive(Clone)]
pub(super) struct FileVariable {
    /// The index of its file among those that are read together.
    pub file: usize,
    /// From the root of the file, as users know it.
    pub path: String,
    /// The path of what is stored.
    pub stored: String,
    pub part: VariablePart,
    /// With the dimensions of this part.
    pub inner: NcVariable,
}

#[derive(Clone)]
pub(super) enum VariablePart {
    Whole,
    /// An index along a dimension that counts the components of a vector.
    Slice {
        dimension: usize,
        index: u64,
    },
    /// A number in each record: by the name of its field, and its index if that is an array. The
    /// number of an enumeration has neither.
    Member {
        field: Option<String>,
        index: Option<usize>,
    },
}

impl PartialEq for FileVariable {
    fn eq(&self, other: &Self) -> bool {
        (self.file, &self.path) == (other.file, &other.path)
    }
}

impl FileVariable {
    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or(&self.path)
    }

    /// The path of its group, which is empty or ends in a slash.
    pub fn group(&self) -> &str {
        &self.path[..self.path.len() - self.name().len()]
    }

    /// How far `other` is from this one among the groups. Its own group is nearest, then come those
    /// around it, and last all others.
    pub fn distance_to(&self, other: &Self) -> usize {
        self.group()
            .strip_prefix(other.group())
            .map_or(usize::MAX, |rest| rest.matches('/').count())
    }

    /// Whether it gives the coordinates along its one dimension.
    pub fn is_dimension(&self) -> bool {
        self.inner.ndim() == 1 && self.spans(self.name())
    }

    /// The dimensions along which it may vary.
    pub fn sides(&self) -> impl Iterator<Item = (&str, u64)> + Clone {
        self.dimensions().filter(|&(_, size)| size != 1)
    }

    pub fn dimensions(&self) -> impl Iterator<Item = (&str, u64)> + Clone {
        self.inner.dimensions.iter().map(|dimension| (dimension.name.as_str(), dimension.size))
    }

    /// The number of its values.
    pub fn size(&self) -> u64 {
        self.dimensions().fold(1, |size, (_, side)| side.saturating_mul(size))
    }

    pub fn spans(&self, dimension: &str) -> bool {
        self.dimensions().any(|(name, _)| name == dimension)
    }

    /// Whether it has a value at every point of `other`.
    pub fn lies_within(&self, other: &Self) -> bool {
        self.file == other.file
            && self.sides().all(|own| other.dimensions().any(|theirs| theirs == own))
    }

    pub fn text(&self, attribute: &str) -> Option<String> {
        let text = tidy(&self.inner.attribute(attribute)?.value.as_string()?);
        (!text.is_empty()).then_some(text)
    }

    pub fn numbers(&self, attribute: &str) -> Vec<f64> {
        let value = self.inner.attribute(attribute).map(|attribute| &attribute.value);
        let spelled = || {
            self.text(attribute)?
                .split([' ', ','])
                .filter(|x| !x.is_empty())
                .map(|x| x.parse().ok())
                .collect()
        };
        value.and_then(NcAttrValue::as_f64_vec).or_else(spelled).unwrap_or_default()
    }

    /// The words of an attribute that lists names. Many writers put commas between them.
    pub fn list(&self, attribute: &str) -> Vec<String> {
        let text = self.text(attribute).unwrap_or_default();
        text.split([' ', ',', ';']).filter(|word| !word.is_empty()).map(Into::into).collect()
    }

    /// It is empty if there is none. Converters from GRIB write `unknown` then.
    pub fn standard_name(&self) -> String {
        self.text("standard_name").filter(|name| name != "unknown").unwrap_or_default()
    }

    pub fn unit(&self) -> Option<String> {
        self.text("units").filter(|unit| unit != "-")
    }

    pub fn column(&self, role: Role, numbers: Vec<f64>) -> Column {
        let name = tidy(self.name());
        let (name, unit) = match self.unit() {
            Some(unit) => (format!("{name} [{unit}]"), Some(unit)),
            None => (name.clone(), Meaning::of_name(&name).unit),
        };
        Column { name, meaning: Meaning { role, unit }, numbers }
    }

    /// Makes NaN of what is missing or out of range, and undoes the packing of the rest.
    pub fn unpack(&self, numbers: &mut [f64]) {
        let (default_fill, modulus) = match self.inner.dtype {
            NcType::Byte => (None, 256.0),
            NcType::Short => (Some(-32_767.0), 65_536.0),
            NcType::UShort => (Some(65_535.0), 0.0),
            NcType::Int => (Some(-2_147_483_647.0), 4_294_967_296.0),
            NcType::Float | NcType::Double => (Some(9.969_209_968_386_869e36), 0.0),
            _ => (None, 0.0),
        };
        let is_unsigned =
            self.text("_Unsigned").is_some_and(|flag| flag.eq_ignore_ascii_case("true"));
        let unsigned = |x: f64| if is_unsigned && x < 0.0 { x + modulus } else { x };
        let as_stored =
            |x: f64| if self.inner.dtype == NcType::Float { f64::from(x as f32) } else { x };
        let mut fills = self.numbers("_FillValue");
        fills.extend(default_fill.filter(|_| fills.is_empty() && !is_unsigned));
        fills.extend(self.numbers("missing_value"));
        let fills: Vec<_> = fills.into_iter().map(|fill| unsigned(as_stored(fill))).collect();

        let first = |name, default| self.numbers(name).first().copied().unwrap_or(default);
        let (scale, offset) = (first("scale_factor", 1.0), first("add_offset", 0.0));
        let range = match self.numbers("valid_range")[..] {
            [low, high] => [low, high],
            _ => [first("valid_min", f64::NEG_INFINITY), first("valid_max", f64::INFINITY)],
        };
        // The range is of the stored numbers, unless those are whole and it is not.
        let is_real = |name| {
            let value = self.inner.attribute(name).map(|attribute| &attribute.value);
            matches!(value, Some(NcAttrValue::Floats(_) | NcAttrValue::Doubles(_)))
        };
        let is_range_unpacked = !matches!(self.inner.dtype, NcType::Float | NcType::Double)
            && ["valid_range", "valid_min", "valid_max"].into_iter().any(is_real);
        let [low, high] =
            range.map(|end| if is_range_unpacked { end } else { unsigned(as_stored(end)) });
        for x in numbers {
            let stored = unsigned(*x);
            let value = stored * scale + offset;
            let is_valid = (low..=high).contains(if is_range_unpacked { &value } else { &stored });
            *x = if is_valid && !fills.contains(&stored) { value } else { f64::NAN };
        }
    }
}
