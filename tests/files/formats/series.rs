//! A frame of a series is the fit of that frame alone.

use divcurl::nalgebra::Vector2;
use divcurl::{Data, DivFree, Fit, Full, Kind, Matern, Trend, Wall, nodes};

const FRAMES: usize = 6;

/// Each frame lacks another sixth of the sites, but the first lacks none.
fn frame(t: usize, has_probes: bool) -> Data<f64, 2> {
    let sites = nodes::halton::<f64, 2>(300).into_iter().enumerate();
    let sites = sites.filter(|(i, _)| t == 0 || i % FRAMES != t).map(|(_, x)| x);
    let (single, whole): (Vec<_>, Vec<_>) = sites.partition(|x| has_probes && x.x > 0.6);
    let value = |x: &Vector2<f64>| [(4.0 * x.y + t as f64).sin() + 3.0, (50.0 * x.x).cos() / 9.0];
    let data = Data::new(&whole, &whole.iter().map(value).collect::<Vec<_>>()).unwrap();
    let along: Vec<_> = single.iter().map(|x| value(x)[0]).collect();
    let walls = [[0.3, -0.1], [0.6, -0.1]].map(|x| Wall::no_flow(x, [0.0, 1.0]));
    let data = data.with_components(&single, &vec![[1.0, 0.0]; single.len()], &along).unwrap();
    data.with_walls(walls.into_iter().filter(|_| has_probes)).unwrap()
}

#[test]
fn frames_with_different_masks_share_one_factorisation() {
    let profile = || Matern::new(2.5, 9.0).unwrap();
    let div_free = Fit::new(DivFree::new(profile(), 1).unwrap());
    let full = Fit::new(Full::new(profile(), 1).unwrap());
    for (fit, has_probes) in [
        (div_free.clone(), false),
        (div_free.clone().smoothing(1e-3).trend(Trend::Linear), false),
        (div_free.smoothing(1e-3).trend(Trend::Constant), true),
        (full.smoothing(1e-2).trend(Trend::Constant), false),
    ] {
        let mut series = fit.series();
        (1..FRAMES).for_each(|t| series.foresee(&frame(t, has_probes)).unwrap());
        series.tune(&[frame(1, has_probes)]).unwrap();
        for data in (0..FRAMES).rev().map(|t| frame(t, has_probes)) {
            let (shared, alone) = (series.solve(&data).unwrap(), fit.solve(&data).unwrap());
            for x in nodes::halton::<f64, 2>(320) {
                assert!((shared.value(&x) - alone.value(&x)).norm() < 1e-7);
            }
            assert!((shared.report().misfit - alone.report().misfit).abs() < 1e-7);
            assert!(shared.data().eq(alone.data()));
        }
        assert_eq!(series.factorizations(), 1);
    }
}

#[test]
fn a_series_goes_on_through_odd_frames() {
    let sites = nodes::halton::<f64, 2>(200);
    let data = |sites: &[Vector2<f64>], size: f64| {
        Data::new(
            sites,
            &sites.iter().map(|x| [size * x.y.sin(), size * x.x.cos()]).collect::<Vec<_>>(),
        )
        .unwrap()
    };
    let mut series = Fit::auto(Kind::DivFree).series();
    let (_, tuned) = series.tune(&[data(&sites[..0], 1.0), data(&sites[..100], 1.0)]).unwrap();
    assert!(series.solve(&data(&sites[..0], 1.0)).is_err());
    for (range, size, count) in
        [(0..100, 1.0, 1), (0..40, 2.0, 2), (0..100, 3.0, 2), (100..200, 4.0, 3)]
    {
        let fit = series.solve(&data(&sites[range], size)).unwrap();
        assert!((fit.value(&[0.5, 0.5]).x - size * 0.5_f64.sin()).abs() < 1e-4);
        assert_eq!((series.factorizations(), fit.smoothing()), (count, tuned.smoothing()));
    }
}
