//! Record batches from the wanted columns of a Parquet file.
//!
//! Pages are read one at a time, so memory does not depend on the size of a row group. Strings
//! stay in their pages as views. With more than one thread, decoding runs ahead of the sink.

mod footer;
mod hints;
mod pages;

use std::fs::File;
use std::sync::{Arc, mpsc};
use std::{fmt, iter, thread};

use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::file::metadata::RowGroupMetaData;

use self::footer::Footer;
use self::pages::Chunks;
use super::{guard, rows};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::partition::Partition;
use crate::stage::{ColorKind, Stage};

pub(crate) const MAGIC: &[u8] = b"PAR1";

const BATCH_BYTES: i64 = 1 << 20;
const BATCH_ROWS: i64 = 32 << 10;
const BATCHES_AHEAD: usize = 2;

pub(crate) fn read(file: File, partitions: &[Partition], stage: &mut Stage<'_>) -> Result<()> {
    let options = stage.options;
    let footer = Footer::read(&file)?;
    let columns = footer.find(partitions, options)?;
    for note in footer.remarks(&columns, options) {
        stage.note(note);
    }
    let mask = footer.mask(&columns);
    let groups = footer.metadata.row_groups();
    let batch_rows = groups.iter().map(|group| batch_rows(group, &mask)).min().unwrap_or(1);
    let mut rows_left = groups.iter().map(|group| i128::from(group.num_rows())).sum::<i128>();

    let chunks = Chunks { file: Arc::new(file), metadata: footer.metadata.clone() };
    let mut reader = guarded(|| {
        ParquetRecordBatchReader::try_new_with_row_groups(
            &footer.levels(mask)?,
            &chunks,
            batch_rows,
            None,
        )
    })?;
    let mut batches = iter::from_fn(move || match guarded(|| reader.next().transpose()) {
        Ok(None) if rows_left != 0 => {
            Some(Err(damaged("its pages and its footer disagree on the number of rows")))
        }
        Ok(Some(batch)) => {
            rows_left -= batch.num_rows() as i128;
            Some(Ok(batch))
        }
        end => end.transpose(),
    });
    if options.thread_count() == 1 {
        return rows::deliver(&columns, &mut batches, stage);
    }
    thread::scope(|scope| {
        let (send, receive) = mpsc::sync_channel(BATCHES_AHEAD);
        thread::Builder::new().name("parquet".into()).spawn_scoped(scope, move || {
            for batch in batches {
                let failed = batch.is_err();
                if send.send(batch).is_err() || failed {
                    break;
                }
            }
        })?;
        rows::deliver(&columns, &mut receive.into_iter(), stage)
    })
}

/// The kinds of the file's labels, as far as its footer tells.
pub(crate) fn label_kinds(
    file: &File,
    partitions: &[Partition],
    options: &Options,
) -> Vec<Option<ColorKind>> {
    let columns = Footer::read(file).and_then(|footer| footer.find(partitions, options));
    columns.map_or(Vec::new(), |it| it.labels().map(|column| column.kind().ok()?).collect())
}

/// How many of this group's rows make a batch of moderate size.
fn batch_rows(group: &RowGroupMetaData, mask: &ProjectionMask) -> usize {
    let wanted = group.columns().iter().enumerate().filter(|(leaf, _)| mask.leaf_included(*leaf));
    let bytes = wanted.fold(0, |sum, (_, chunk)| chunk.uncompressed_size().saturating_add(sum));
    let row_bytes = if bytes > BATCH_BYTES { bytes / group.num_rows().max(1) } else { 0 };
    (BATCH_BYTES / row_bytes.max(1)).clamp(1, BATCH_ROWS) as usize
}

/// Runs a call into the parquet crate.
pub(crate) fn guarded<T, E: fmt::Display>(call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    guard::guarded("Parquet", call)
}

fn damaged(cause: &str) -> Error {
    guard::damaged("Parquet", cause)
}
