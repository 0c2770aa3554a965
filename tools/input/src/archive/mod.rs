//! Zip archives, and the Excel workbooks that are such archives.

mod darwin_core;
mod members;
mod package;
mod workbook;
mod xml;

pub(crate) use self::members::{ReadMember, read};
