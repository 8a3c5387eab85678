//! A file for each program's format. To add one, write its [`FileFormat`] and list it here.

mod ansys;
mod codar;
mod dantec;
mod davis;
pub(super) mod format;
pub(super) mod gzip;
pub(super) mod input;
mod matlab;
pub(super) mod netcdf;
mod openfoam;
mod openpiv;
mod opera;
mod plain;
mod shape;
mod tecplot;
mod xlsx;

use format::{FileFormat, FormatOptions, Opened};
use input::InputStream;

/// The first that recognises a file reads it. MATLAB 7.3 and NetCDF 4 are both HDF5, and Dantec
/// also writes Tecplot's form.
const FORMATS: [FileFormat; 10] = [
    matlab::FORMAT,
    netcdf::FORMAT,
    xlsx::FORMAT,
    codar::FORMAT,
    davis::FORMAT,
    dantec::FORMAT,
    tecplot::FORMAT,
    opera::FORMAT,
    ansys::FORMAT,
    openfoam::FORMAT,
];

pub(super) fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let input = gzip::unpack(input)?;
    let format = FORMATS.iter().find(|format| (format.recognises)(input.head()));
    format.map_or(openpiv::open as _, |format| format.open)(input, options)
}
