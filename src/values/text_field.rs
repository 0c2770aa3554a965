//! The segment that describes a file's column of text.

use colordex_format::{Container, SegmentWriter};
use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::Result;

/// The column of an index whose points are the positions in each row's text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TextField {
    pub(crate) name: String,
    pub(crate) folds_case: bool,
    /// Whether the text is searched in Unicode's Normalization Form C.
    pub(crate) normalizes: bool,
    /// The rows that all shards together have numbered.
    pub(crate) rows: u64,
}

/// Followed by the name.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct RawText {
    rows: U64,
    /// The sum of [`FOLDS_CASE`] and [`NORMALIZES`], as far as they hold.
    folding: u8,
}

const FOLDS_CASE: u8 = 1;
const NORMALIZES: u8 = 2;

impl TextField {
    pub(super) const SEGMENT: &str = "text";

    pub(super) fn write(&self, mut segment: SegmentWriter<'_>) -> Result<()> {
        let folding =
            u8::from(self.folds_case) * FOLDS_CASE + u8::from(self.normalizes) * NORMALIZES;
        segment.write(&RawText { rows: self.rows.into(), folding })?;
        Ok(segment.write(self.name.as_bytes())?)
    }

    pub(super) fn read(container: &Container) -> Result<TextField> {
        let segment = container.segment(Self::SEGMENT)?;
        let start = size_of::<RawText>() as u64;
        let &RawText { rows, folding } = segment.get(0, 0)?;
        if folding > FOLDS_CASE + NORMALIZES {
            return Err(container.unknown(format!("the folding {folding}")).into());
        }
        let name =
            String::from_utf8_lossy(segment.bytes(start, segment.len() - start)?).into_owned();
        Ok(TextField {
            name,
            folds_case: folding & FOLDS_CASE != 0,
            normalizes: folding & NORMALIZES != 0,
            rows: rows.get(),
        })
    }
}
