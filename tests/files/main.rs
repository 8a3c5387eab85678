//! The command, the files that it reads and writes, and the pictures. These need little generic code.

#[cfg(feature = "cli")]
mod command;
#[cfg(feature = "io")]
mod formats;
#[cfg(feature = "plot")]
mod plot;
#[cfg(feature = "io")]
mod tables;
