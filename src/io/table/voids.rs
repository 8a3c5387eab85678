//! Numbers that stand for no measurement: fill values, and the zeros of a mask.

/// How many times larger than every true value a fill value must be, if nothing else gives it away.
/// An angle of 360 against 999 is the closest case.
const FAR: f64 = 2.5;

/// How surely a number is one that programs write for "no value".
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum VoidSuspicion {
    None,
    /// Such as 99 or 8888.
    Slight,
    /// Such as −999, 9999.9, 1e30 or −32768.
    Strong,
}

fn suspicion(x: f64) -> VoidSuspicion {
    /// NetCDF's default, Surfer's blank, and the ends of the machine's types.
    const HUGE: [f64; 5] = [9.96921e36, 1.70141e38, f32::MAX as f64, f64::MAX, i32::MAX as f64];
    let size = x.abs();
    if !(99.0..=f64::MAX).contains(&size) {
        return VoidSuspicion::None;
    }
    // Single precision and printing change the last digits of the long ones.
    let is_near = |known: f64, tolerance: f64| (size / known - 1.0).abs() < tolerance;
    let power = 10_f64.powf(size.log10().round());
    let is_nines = [1.0, 0.1, 0.01, 0.001].iter().any(|gap| is_near(power - gap, 1e-7));
    let is_huge = HUGE.iter().any(|&known| is_near(known, 1e-4)) || (size > 1e9 && is_nines);
    if is_huge || (is_nines && size >= 999.0) || [32_767.0, 32_768.0].contains(&size) {
        VoidSuspicion::Strong
    } else if is_nines || [7.0, 8.0].iter().any(|digit| size == (power - 1.0) / 9.0 * digit) {
        VoidSuspicion::Slight
    } else {
        VoidSuspicion::None
    }
}

/// The fill values in columns that share a scale, such as the components of a vector.
pub(super) fn fill_values(columns: &[Vec<f64>]) -> Vec<f64> {
    /// More than the spellings of a fill value in one file. Data that have more are just large.
    const MOST: usize = 16;
    let (mut suspects, mut largest) = (Vec::new(), 0.0_f64);
    for &x in columns.iter().flatten().filter(|x| x.is_finite()) {
        if suspicion(x) == VoidSuspicion::None || suspects.len() == MOST {
            largest = largest.max(x.abs());
        } else if !suspects.contains(&x) {
            suspects.push(x);
        }
    }
    suspects.retain(|&x| {
        let rows = || (0..columns[0].len()).filter(|&row| columns[0][row] == x);
        let fills_a_vector = || rows().any(|row| columns.iter().all(|column| column[row] == x));
        let is_sure =
            suspicion(x) == VoidSuspicion::Strong && columns.len() > 1 && fills_a_vector();
        is_sure || (largest > 0.0 && x.abs() > FAR * largest)
    });
    suspects
}

/// The same for a coordinate, which may well be 99, or 999 beside smaller ones.
pub(super) fn fill_positions(column: &[Vec<f64>]) -> Vec<f64> {
    let mut fills = fill_values(column);
    fills.retain(|&x| suspicion(x) == VoidSuspicion::Strong && !(0.0..1e20).contains(&x));
    fills
}

/// Whether so many zeros are just slow vectors that were rounded: then the slowest of the `others`
/// are at least as many, and far slower than most.
pub(super) fn are_rounded(speed: &dyn Fn(usize) -> f64, zeros: usize, others: &[usize]) -> bool {
    /// Takes in the eight neighbours of zero on a lattice.
    const RING: f64 = 1.5;
    /// Data that are rounded more coarsely than to a tenth of their mean are rare.
    const COARSEST: f64 = 0.1;
    let speeds = || others.iter().map(|&row| speed(row));
    let (least, mean) =
        (speeds().fold(f64::INFINITY, f64::min), speeds().sum::<f64>() / others.len() as f64);
    least < COARSEST * mean && speeds().filter(|&speed| speed < RING * least).count() >= zeros
}

/// Whether the field jumps to zero at the rows `zeros`, as at the rim of a mask, and does not fall
/// to it, as at a wall or a stagnation point.
pub(super) fn jumps_to_zero(
    positions: &[Vec<f64>],
    speed: &dyn Fn(usize) -> f64,
    zeros: &[usize],
    others: &[usize],
) -> bool {
    /// Enough for a vote, and each costs three passes over the rows.
    const VOTERS: usize = 32;
    /// At twice the distance from a true zero the speed about doubles, and from a mask it stays.
    const GROWTH: f64 = 1.3;
    let site = |row: usize| positions.iter().map(|axis| axis[row]).collect::<Vec<_>>();
    let nearest = |rows: &[usize], point: Vec<f64>| {
        let distance = |row: usize| -> f64 {
            positions.iter().zip(&point).map(|(axis, x)| (axis[row] - x).powi(2)).sum()
        };
        let distances = rows.iter().map(|&row| (distance(row), row));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, row)| row)
    };
    let votes = zeros.iter().step_by(zeros.len().div_ceil(VOTERS)).filter_map(|&zero| {
        let near = nearest(others, site(zero));
        let rim = site(nearest(zeros, site(near)));
        let far = nearest(others, site(near).iter().zip(rim).map(|(a, z)| 2.0 * a - z).collect());
        (far != near).then(|| if speed(far) < GROWTH * speed(near) { 1 } else { -1 })
    });
    votes.sum::<i32>() >= 0
}
