//! The text forms of programs.

use divcurl::io::{Selection, Table};
use divcurl::{DoubleDouble, Real};

use super::*;

/// Each quantity at all sites in turn, seven to a line.
fn block(sites: &[Site], quantities: &[fn(&Site) -> f64]) -> String {
    let numbers: Vec<_> =
        quantities.iter().flat_map(|get| sites.iter().map(move |s| get(s).to_string())).collect();
    numbers.chunks(7).map(|line| line.join(" ") + "\n").collect()
}

const XY: [fn(&Site) -> f64; 2] = [|site| site.x, |site| site.y];
const UV: [fn(&Site) -> f64; 2] = [|site| site.u, |site| site.v];

fn quadrilaterals() -> String {
    let firsts = (1..=15).filter(|node| node % 5 != 0);
    firsts.map(|n| format!("{n} {} {} {}\n", n + 1, n + 6, n + 5)).collect()
}

fn centres() -> Vec<Site> {
    all()
        .iter()
        .filter(|s| s.x < 5.0 && s.y < 4.0)
        .map(|s| Site::at(s.x + 0.5, s.y + 0.5))
        .collect()
}

/// Each form, with the sites that it holds.
pub fn forms() -> Vec<(String, Vec<Site>)> {
    let flag = |site: Site| u8::from(site.is_bad());
    let zeroed = |site: Site| site.masked_as(0.0, 0.0);
    let spaced = |site: Site| site.joined(" ");
    let (nodes, vectors) = (block(&all(), &XY), block(&all(), &UV));
    let variables = "TITLE = \"a, b\"\nVARIABLES = \"X\"\n\"Y\" \"U\", V\n";
    let centred = "VARLOCATION=([3-4]=CELLCENTERED)";
    let (at_centres, elements) = (block(&centres(), &UV), quadrilaterals());
    let dantec = ">>*HEADER*<<\nVersion:2\nGridSize:{Width=5, Height=4}\n>>*DATA*<<\n\
                  x\ty\tx (pix)[pix]\ty (pix)[pix]\tx (mm)[mm]\ty (mm)[mm]\tU[m/s]\tV[m/s]\t\
                  U pix[pix]\tV pix[pix]\tStatus\n";
    let masked = [
        file(dantec, |s| format!("0\t1\t16\t32\t{}\t8\t9\t{}", s.joined("\t"), 16 * flag(s))),
        file(
            "#DaVis 8.4.0 2D-vector 16 5 4 \"position\" \"mm\" \"position\" \"mm\" \"velocity\" \"m/s\"\n",
            |s| zeroed(s).joined("\t").replace('.', ","),
        ),
        file(
            "#DaVis 10.x 2C vector field 4 4 5 \"x [mm]\";\"y [mm]\";\"Vx [m/s]\";\"Vy [m/s]\"\n",
            |s| zeroed(s).joined(";"),
        ),
        file("x [mm];y [mm];Velocity u [m/s];Velocity v [m/s];Velocity |V| [m/s];isValid\n", |s| {
            format!("{};7;{}", s.joined(";"), 1 - flag(s))
        }),
        file(
            "PIVlab, ASCII chart output\nFRAME: 1, filenames: A: a.tif & B: b.tif\nx [px],y [px],\
             u [px/frame],v [px/frame],Vector type [-],magnitude [px/frame],vector direction [degrees]\n",
            |s| format!("{},{},3,90", s.joined(","), 1 - flag(s)),
        ),
        file("", |s| format!("{}\t{}\t{}", s.joined("\t"), 1.5 + s.x, flag(s))),
        file("", |s| format!("{}\t{}\t0", s.joined("\t"), flag(s))),
        file("VARIABLES = x, y, u, v, isNaN\nZONE I=5, J=4, F=POINT\n", |s| {
            format!("{} {}", spaced(s), flag(s))
        }),
    ];
    let whole = [
        file("", |s| format!("{} {}", spaced(s), 1.5 + s.x)),
        file("# Columns: x(km) y(km) VE(mm) VN(mm)\n", spaced),
        file("# 1:x 2:y 3:u 4:v\n", spaced),
        file("V1,V2,V3,V4\n", |s| s.joined(",")),
        file(
            " 5 4 1 2\n 1 X [MM]\n 2 Y [MM]\n 3 Z [MM]\n 4 BX [TESLA]\n 5 BY [GAUSS]\n 6 BZ [TESLA]\n 0\n",
            |s| format!(" {} {} 7 {} {} 0", s.x, s.y, s.u, 1e4 * s.v),
        ),
        format!("{variables}ZONE I=5, J=4,\n DATAPACKING=BLOCK\n{nodes}{vectors}"),
        format!("{variables}ZONE I=5, J=4\n{nodes}{vectors}TEXT X=1, Y=2, T=\"a\"\n"),
        file(&format!("{variables}zone i=5 j=4 f=point\n"), |s| {
            format!("{} {} {}\n{}", s.x, s.y, s.u, s.v)
        }),
        file(&format!("{variables}ZONE N=20, E=12, F=FEPOINT, ET=QUADRILATERAL\n"), spaced)
            + &elements,
        format!(
            "VARIABLES=X Y U V P\nZONE NODES=20, ELEMENTS=12, ZONETYPE=FEQUADRILATERAL, DATAPACKING=BLOCK\n\
             VARLOCATION=([5]=CELLCENTERED)\n{nodes}{vectors}12*0.5\n{elements}GEOMETRY X=0, T=LINE\n1\n2\n0 0\n1 1\n"
        ),
    ];
    let between = [
        format!("{variables}ZONE I=5, J=4, F=BLOCK, {centred}\n{nodes}{at_centres}"),
        format!("{variables}ZONE N=20, E=12, F=FEBLOCK, {centred}\n{nodes}{at_centres}{elements}"),
    ];
    (masked.map(|text| (text, valid())).into_iter())
        .chain(whole.map(|text| (text, all())))
        .chain(between.map(|text| (text, centres())))
        .collect()
}

/// Two times in Tecplot's form, of which the second shares the positions.
pub fn shared_zones() -> String {
    let later: Vec<_> = all().iter().map(|site| site.times(2.0)).collect();
    format!(
        "VARIABLES=X,Y,U,V\nZONE T=\"a\"\n STRANDID=1, SOLUTIONTIME=0.5\n I=5, J=4, DATAPACKING=BLOCK\n{}{}\
         ZONE T=\"b\", SOLUTIONTIME=1.5, I=5, J=4, DATAPACKING=BLOCK\n VARSHARELIST=([1,2]=1)\n{}",
        block(&all(), &XY),
        block(&all(), &UV),
        block(&later, &UV)
    )
}

#[test]
fn every_program_gives_the_field() {
    for (text, sites) in forms() {
        for text in [text.clone(), text.replace('\n', "\r\n"), text.to_uppercase()] {
            let samples = read(&text).unwrap_or_else(|error| panic!("{text}{error}"));
            assert_holds(&samples, &sites, &text);
        }
    }
}

#[test]
fn a_block_keeps_its_digits() {
    let digits = "0.12345678901234567890123456789";
    let text = format!("VARIABLES=X,Y,U,V\nZONE I=2, F=BLOCK\n0 1\n2*0 2*{digits}\n1 1\n");
    let samples = Table::from_reader(text.as_bytes())
        .unwrap()
        .samples::<DoubleDouble>(&Selection::new())
        .unwrap();
    assert_eq!(samples.values()[2], DoubleDouble::parse(digits).unwrap());
}

#[test]
fn a_file_that_is_cut_short_says_so() {
    let text = shared_zones();
    assert_refused(frames(&text[..text.len() - 12], Selection::new()), "need 40 numbers");
    let points = file("VARIABLES=X,Y,U,V\nZONE I=5, J=5, F=POINT\n", |site| site.joined(" "));
    assert_warns(&read(points).unwrap(), "promises 25");
}

#[test]
fn five_columns_that_are_not_on_a_grid_are_not_guessed() {
    let numbered = file("", |s| format!("{} {}", s.x + 5.0 * s.y, s.joined(" ")));
    let at_a_height = file("", |s| format!("{} {} 7 {} {}", s.x, s.y, s.u, s.v));
    [numbered, at_a_height].iter().for_each(|text| assert_refused(read(text), "--columns"));
}
