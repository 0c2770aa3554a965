//! Zip archives, and the Excel workbooks that are such archives.

mod members;
mod package;
mod sheet;
mod styles;
mod workbook;
mod xml;

pub(crate) use self::members::{ReadMember, read};
