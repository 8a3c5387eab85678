//! Small files that ask for much.

use std::io::Write;

use divcurl::io::{Frames, ReadOptions, Selection};
use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A workbook with this XML as the rows of its one sheet.
pub fn workbook(rows: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    let relation = |kind, target| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            r#"<Relationships><Relationship Id="1" Type="{kind}" Target="{target}"/></Relationships>"#
        )
    };
    for (path, content) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", br#"<workbook xmlns:r="r"><sheet name="a" r:id="1"/></workbook>"#),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "s.xml").as_bytes()),
        ("xl/sharedStrings.xml", b"<sst><si><r><t>x</t></r><r><t> [m]</t></r></si></sst>"),
        ("xl/s.xml", &[b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"].concat()),
    ] {
        let (mut entry, config) = archive.new_file(path).start().unwrap();
        let mut writer = config.wrap(&mut entry);
        writer.write_all(content).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

/// The field as the rows of a sheet, with the kinds of cell that openpyxl does not write.
pub fn sheet() -> String {
    let inline =
        ["y", "u", "&#118;"].map(|name| format!(r#"<c t="inlineStr"><is><t>{name}</t></is></c>"#));
    file(&format!(r#"<row r="2"><c r="B2" t="s"><v>0</v></c>{}</row>"#, inline.concat()), |site| {
        format!("<row><c/><c><f>1+1</f><v>{}</v></c></row>", site.joined("</v></c><c><v>"))
    })
}

#[test]
fn gzip_is_unpacked_within_limits() {
    let text = file("x,y,u,v\n", |site| site.joined(","));
    let (once, twice) = (gzip(text.as_bytes()), gzip(&gzip(text.as_bytes())));
    assert_holds(&read(&twice).unwrap(), &all(), "gzip");
    assert_refused(read(gzip(&twice)), "nesting");
    assert_refused(read(&once[..once.len() - 5]), "gzip archive cannot be read");
    let (bomb, options) = (gzip(&vec![b'0'; 1 << 20]), ReadOptions::new().max_bytes(100_000));
    assert_refused(Frames::from_reader(&bomb[..], options, Selection::new()), "limit of 100000");
}

#[test]
fn stated_sizes_are_not_trusted() {
    assert_refused(read("VARIABLES=X,Y,U,V\nZONE I=1000000000, F=BLOCK\n4000000000*1\n"), "limit");
    assert_holds(&read(workbook(sheet().as_bytes())).unwrap(), &all(), "a workbook");
    assert_refused(read(workbook(br#"<row r="4000000000"><c><v>1</v></c></row>"#)), "row number");
    assert_refused(read(workbook(br#"<row><c r="XFD1"><v>1</v></c></row>"#)), "10000 columns");
    assert_refused(
        read(workbook(br#"<row><c r="ZZZZZZZZZZZZZZZZ1"><v>1</v></c></row>"#)),
        "column",
    );
    assert_refused(read(workbook("<a>".repeat(100_000).as_bytes())), "no rows");
    let corners: String =
        (1..9000).map(|n| format!(r#"<row><c r="NAA{n}"><v>1</v></c></row>"#)).collect();
    let options = ReadOptions::new().max_bytes(1 << 20);
    assert_refused(options.read_from(&workbook(corners.as_bytes())[..]), "limit");

    // The lengths of the four dimensions of a NetCDF 3 file follow their names.
    let mut netcdf = std::fs::read(fixture("staggered.nc")).unwrap();
    (0..4).for_each(|dimension| netcdf[24 + 12 * dimension] = 0x01);
    assert!(read(netcdf).is_err());
}

#[test]
fn cells_within_cells_have_an_end() {
    let element = |kind: u32, content: &[u8]| {
        [&kind.to_le_bytes(), &(content.len() as u32).to_le_bytes(), content].concat()
    };
    let words = |words: [u32; 2]| words.map(u32::to_le_bytes).concat();
    let cell = |inner: Vec<u8>| {
        element(
            14,
            &[element(6, &words([1, 0])), element(5, &words([1, 1])), element(1, b""), inner]
                .concat(),
        )
    };
    let nested = (0..100).fold(element(14, b""), |inner, _| cell(inner));
    assert_refused(read([&[b' '; 124][..], b"\0\x01IM", &nested].concat()), "depth of nesting");
}
