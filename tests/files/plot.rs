//! Pictures, judged by their pixels and their text.

use std::io::Cursor;

use divcurl::plot::{Chart, ColourScale, Figure, Format, Map, PlotError};

const SCALES: [ColourScale; 3] =
    [ColourScale::Sequential, ColourScale::Diverging, ColourScale::Logarithmic];

fn square(n: usize) -> Map {
    Map::new(-1.0..=1.0, -1.0..=1.0, [n, n])
}

fn svg(figure: Figure) -> String {
    String::from_utf8(figure.render(Format::Svg).unwrap()).unwrap()
}

/// The contents of the text elements.
fn texts(svg: &str) -> Vec<&str> {
    let elements = svg.lines().filter_map(|line| line.strip_suffix("</text>"));
    elements.map(|element| element.split_once('>').unwrap().1).collect()
}

fn assert_shows(figure: Figure, expected: &[&str]) {
    let svg = svg(figure);
    let texts = texts(&svg);
    for text in expected {
        assert!(texts.contains(text), "{text:?} is not among {texts:?}");
    }
}

/// The rows of pixels.
fn pixels(figure: Figure) -> Vec<Vec<[u8; 4]>> {
    let bytes = figure.render(Format::Png).unwrap();
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut buffer = vec![0; reader.output_buffer_size().unwrap()];
    let row_length = reader.next_frame(&mut buffer).unwrap().line_size;
    buffer.chunks(row_length).map(|row| row.as_chunks().0.to_vec()).collect()
}

#[test]
fn the_extension_names_the_format() {
    assert_eq!(Format::from_path("a.b/flow.SVG"), Ok(Format::Svg));
    assert_eq!(Format::from_path("flow.png"), Ok(Format::Png));
    for name in ["flow.pdf", "png", ""] {
        assert!(matches!(Format::from_path(name), Err(PlotError::UnknownFormat { .. })));
    }
}

#[test]
fn grid_points_run_along_x_first() {
    let points: Vec<_> = Map::new(0.0..=2.0, 0.1..=0.3, [3, 2]).points().collect();
    assert_eq!(points, [[0.0, 0.1], [1.0, 0.1], [2.0, 0.1], [0.0, 0.3], [1.0, 0.3], [2.0, 0.3]]);
}

#[test]
fn colours_land_in_their_quadrants_and_masks_stay_blank() {
    let map = square(2).colour("", ColourScale::Diverging, [-1.0, 0.0, 1.0, f64::NAN]);
    let rows = pixels(Figure::new().map(map));
    let at = |x: usize, y: usize| rows[rows.len() * y / 100][rows[0].len() * x / 100];
    let ([r, _, b, _], [r2, _, b2, _]) = (at(20, 15), at(20, 80));
    assert!(r > 150 && b < 120, "the top left is red");
    assert!(r2 < 120 && b2 > 150, "the bottom left is blue");
    assert_eq!(at(70, 15), [255; 4]);
}

#[test]
fn long_labels_stay_on_the_page() {
    let long = "a very long label ".repeat(100);
    let map = Map::new(0.0..=1000.0, 0.0..=1.0, [2, 2]).title(&long).axis_labels(&long, &long);
    let map = map.colour(&long, ColourScale::Sequential, [0.0; 4]).marks(&long, [[0.0, 0.0]]);
    let rows = pixels(Figure::new().title(&long).map(map));
    let sides = rows.iter().flat_map(|row| [&row[0], &row[row.len() - 1]]);
    assert!(sides.chain(&rows[0]).chain(&rows[rows.len() - 1]).all(|&pixel| pixel == [255; 4]));
}

#[test]
fn text_stays_text() {
    let map = square(2).title("<b>\"ω\" & x²</b>]]>").axis_labels("a\0b\u{1b}\nc\u{ffff}", "y");
    assert_shows(Figure::new().map(map), &["&lt;b&gt;\"ω\" &amp; x²&lt;/b&gt;]]&gt;", "a b c"]);
}

#[test]
fn ticks_stay_short_far_from_the_origin_and_at_small_scales() {
    let far = Map::new(5e5..=5e5 + 0.01, 5.4e6..=5.4e6 + 0.01, [2, 2]);
    assert_shows(Figure::new().map(far), &["x − 500000", "y − 5400000", "0.004"]);
    let small = Map::new(0.0..=1e-6, -1e-6..=0.0, [2, 2]);
    assert_shows(Figure::new().map(small), &["x / 10⁻⁶", "0.4", "−0.4"]);
}

#[test]
fn logarithmic_axes_label_round_values() {
    let chart = Chart::new().log_x().log_y().line("λ", [(0.01, 1e-80), (0.2, 1.0), (0.3, -1.0)]);
    assert_shows(Figure::new().chart(chart), &["10⁻⁸⁰", "10⁰", "0.02", "0.1", "λ"]);
}

#[test]
fn one_spike_does_not_set_the_colour_range() {
    let values = (0..900).map(|i| if i == 450 { 1e9 } else { f64::from(i) });
    let map = square(30).colour("speed", ColourScale::Sequential, values);
    assert_shows(Figure::new().map(map.clone()), &["speed", "800"]);
    assert_shows(Figure::new().map(map.colour_range(0.0..=5000.0)), &["5000"]);
}

#[test]
fn a_full_map_makes_a_small_and_repeatable_svg() {
    let map = square(300);
    let stream: Vec<_> = map.points().map(|[x, y]| (6.0 * x).sin() * (6.0 * y).sin()).collect();
    let flow = map.points().map(|[x, y]| [-y, x]);
    let sites = Map::new(-1.0..=1.0, -1.0..=1.0, [1000, 1000]).points();
    let map = map.colour("ψ", ColourScale::Diverging, stream.clone()).contours(12, stream);
    let figure = Figure::new().map(map.streamlines(flow).sites(sites));
    let first = svg(figure.clone());
    assert!(first.len() < 700_000, "{} bytes", first.len());
    assert!(first == svg(figure));
}

#[test]
fn degenerate_values_are_drawn_or_left_out() {
    let extremes = [0.0, 1.0, -1e300, 1e300, 5e-324, 1e-300, f64::MAX, f64::INFINITY, f64::NAN];
    for (i, a) in extremes.into_iter().enumerate() {
        for (b, &scale) in extremes.into_iter().skip(i).zip(SCALES.iter().cycle().skip(i)) {
            let (values, pairs) = ([a, b, a, b], [[a, b], [b, a], [a, a], [b, b]]);
            let map = Map::new(0.0..=1.0, 0.0..=8.0, [2, 2]).colour("", scale, values);
            let map = map.contours(3, values).streamlines(pairs).arrows([[0.5; 2]; 4], pairs);
            let chart = Chart::new().line("a", pairs).power_law("b", a, [b, b]);
            let figure = Figure::new().map(map.marks("c", pairs)).chart(chart.clone());
            let svg = svg(figure.chart(chart.log_x().log_y()));
            for line in svg.lines().filter(|line| !line.starts_with("<image")) {
                assert!(!line.contains("NaN") && !line.contains("inf"), "{a:e}, {b:e}: {line}");
            }
        }
    }
}

#[test]
fn errors_name_their_cause() {
    let error = |map| Figure::new().map(map).render(Format::Svg).unwrap_err();
    for end in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let map = Map::new(0.0..=1.0, 0.0..=end, [2, 2]);
        assert!(matches!(error(map), PlotError::InvalidRange { name: "y", .. }));
    }
    let map = square(2).colour("", ColourScale::Logarithmic, [1.0; 4]).colour_range(0.0..=1.0);
    assert!(matches!(error(map), PlotError::InvalidRange { name: "colours", .. }));
    assert!(matches!(error(square(1)), PlotError::GridTooSmall { .. }));
    assert_eq!(
        error(square(3).streamlines([[0.0; 2]; 8])).to_string(),
        "the streamline layer has 8 values for 9 points"
    );
    assert!(matches!(Figure::new().render(Format::Png), Err(PlotError::PanelCount { .. })));
}
