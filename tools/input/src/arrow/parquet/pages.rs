//! The pages of a file, on their way to the decoder.
//!
//! The decoder fills memory for all the values that a dictionary claims before it reads one, so
//! that number is checked here.
//!
//! fastparquet ends each data page with eight zeros. The decoder of fixed-size strings, and so of
//! INT96, takes these for damage, so they are cut off here.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use parquet::arrow::arrow_reader::RowGroups;
use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

const PADDING: [u8; 8] = [0; 8];

/// Every column's chunks.
#[derive(Clone)]
pub(super) struct Chunks {
    pub file: Arc<File>,
    pub metadata: Arc<ParquetMetaData>,
}

impl Chunks {
    fn pages(&self, group: usize, leaf: usize) -> Result<Box<dyn PageReader>> {
        let group = self.metadata.row_group(group);
        let chunk = group.column(leaf);
        // The crate would panic, and print that before the error.
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        if start < 0 || chunk.compressed_size() < 0 {
            return Err(ParquetError::General("a column's place is negative".into()));
        }
        let rows = group.num_rows() as usize;
        let pages = SerializedPageReader::new(self.file.clone(), chunk, rows, None)?;
        let writer = self.metadata.file_metadata().created_by().unwrap_or_default();
        let is_fixed =
            matches!(chunk.column_type(), Physical::INT96 | Physical::FIXED_LEN_BYTE_ARRAY);
        Ok(Box::new(Checked { pages, is_padded: is_fixed && writer.starts_with("fastparquet") }))
    }
}

impl RowGroups for Chunks {
    fn num_rows(&self) -> usize {
        self.row_groups().map(|group| group.num_rows() as usize).sum()
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>> {
        Ok(Box::new(OfLeaf {
            chunks: self.clone(),
            leaf,
            groups: 0..self.metadata.num_row_groups(),
        }))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.metadata.row_groups().iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.metadata
    }
}

/// One column's chunks.
struct OfLeaf {
    chunks: Chunks,
    leaf: usize,
    groups: Range<usize>,
}

impl Iterator for OfLeaf {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.groups.next().map(|group| self.chunks.pages(group, self.leaf))
    }
}

impl PageIterator for OfLeaf {}

/// One chunk's pages.
struct Checked {
    pages: SerializedPageReader<File>,
    is_padded: bool,
}

impl PageReader for Checked {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.pages.get_next_page()?;
        match &mut page {
            // Each value takes at least a byte, except that the two booleans share one.
            Some(Page::DictionaryPage { buf, num_values, .. })
                if *num_values as usize > buf.len() + 1 =>
            {
                return Err(ParquetError::General(
                    "a dictionary has more values than bytes".into(),
                ));
            }
            // The decoder still checks that what is left holds exactly the page's values.
            Some(Page::DataPage { buf, encoding: Encoding::PLAIN, .. })
                if self.is_padded && buf.ends_with(&PADDING) =>
            {
                buf.truncate(buf.len() - PADDING.len());
            }
            _ => {}
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for Checked {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
