//! Arrow IPC, against the same batches from memory.

use std::sync::Arc;

use arrow_array::types::{Float64Type, Int16Type};
use arrow_array::*;
use arrow_ipc::writer::{FileWriter, StreamWriter};
use colordex_input::Options;

use crate::archives::zip;
use crate::arrow::{parquet, with_colors};
use crate::files::{folder, gzip, read_path};
use crate::{Outcome, options, read, read_with};

fn file(batches: &[RecordBatch]) -> Vec<u8> {
    let mut writer = FileWriter::try_new(Vec::new(), &batches[0].schema()).unwrap();
    for batch in batches {
        writer.write(batch).unwrap();
    }
    writer.into_inner().unwrap()
}

fn stream(batches: &[RecordBatch]) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batches[0].schema()).unwrap();
    for batch in batches {
        writer.write(batch).unwrap();
    }
    writer.into_inner().unwrap()
}

#[track_caller]
fn check(options: Options, batches: &[RecordBatch]) {
    let in_memory = RecordBatchIterator::new(batches.iter().cloned().map(Ok), batches[0].schema());
    let expected = Outcome::of(options.clone(), |it, sink| it.read_arrow("t", in_memory, sink));
    assert_eq!(expected.rows.len(), batches.iter().map(RecordBatch::num_rows).sum::<usize>());
    for bytes in [file(batches), stream(batches)] {
        assert!(read_with(options.clone(), bytes) == expected, "{:?}", options.columns);
    }
}

/// Columns of each layout, with nulls.
fn of_all_layouts(rows: usize) -> RecordBatch {
    let mut rng = fastrand::Rng::with_seed(1);
    let numbers: Vec<_> = (0..rows).map(|_| Some(rng.i64(0..99)).filter(|it| it % 7 > 0)).collect();
    let numbers = || numbers.iter().copied();
    let texts: Vec<_> = numbers().map(|it| it.map(|n| "é".repeat(n as usize / 8))).collect();
    let texts = || texts.iter().map(Option::as_deref);
    let pairs = || numbers().map(|it| it.map(|n| [Some(n as f64), Some(0.5)]));
    let kinds: ArrayRef = Arc::new(DictionaryArray::<Int16Type>::from_iter(texts()));
    let lists: ArrayRef = Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>(pairs()));
    let point = [("type", kinds.clone()), ("coordinates", lists.clone())];
    let columns: [(&str, ArrayRef); 10] = [
        ("null", Arc::new(NullArray::new(rows))),
        ("list", lists),
        (
            "pair",
            Arc::new(FixedSizeListArray::from_iter_primitive::<Float64Type, _, _>(pairs(), 2)),
        ),
        ("view", Arc::new(StringViewArray::from_iter(texts()))),
        ("point", Arc::new(StructArray::try_from(point.to_vec()).unwrap())),
        ("coded", kinds),
        ("bool", Arc::new(BooleanArray::from_iter(numbers().map(|it| it.map(|n| n % 2 == 0))))),
        ("text", Arc::new(StringArray::from_iter(texts()))),
        ("large", Arc::new(LargeBinaryArray::from_iter(texts()))),
        ("int", Arc::new(Int64Array::from_iter(numbers()))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

#[test]
fn every_layout_is_read_as_from_memory() {
    let batch = of_all_layouts(33_000);
    let batches = [batch.slice(5, 0), batch.clone(), batch.slice(3, 11)];
    let mut options = Options::new("int", Some("point.y"), "view");
    options.columns.categories = ["null", "coded", "bool", "text", "large"].map(Into::into).into();
    check(options, &batches);
    check(Options::new("bool", None, "point.type"), &batches[2..]);
    read_with(Options::new("int", None, "list"), file(&batches[2..])).fails(&["cannot be read"]);
}

#[test]
fn a_batch_may_be_larger_than_what_is_held_in_memory() {
    let texts = || (0..2_500).map(|row| Some(format!("{row:04}").repeat(1 + row % 2_100)));
    check(options(), &[with_colors(Arc::new(StringArray::from_iter(texts())))]);
    let views = StringViewArray::from_iter(texts());
    let backwards = UInt32Array::from_iter_values((0..2_500).rev());
    check(options(), &[with_colors(arrow_select::take::take(&views, &backwards, None).unwrap())]);
}

#[test]
fn it_is_read_wherever_a_table_is() {
    let batch = [with_colors(Arc::new(Int64Array::from(vec![7])))];
    for bytes in [file(&batch), stream(&batch)] {
        read(gzip(&bytes)).gives(&["0|0|#7"]);
        read(zip(&[("a.arrow", &bytes), ("b.txt", b"about")])).gives(&["0|0|#7"]);
        let parts = folder(&[("a.feather", &bytes), ("b.arrows", &bytes)]);
        read_path(options(), parts).gives(&["0|0|#7"; 2]);
        let with_text = folder(&[("a.feather", &bytes), ("b.csv", b"x,y,c\n1,1,7")]);
        read_path(options(), with_text).gives(&["0|0|7", "1|1|7"]);
        let twice = folder(&[("a.feather", &bytes), ("a.parquet", &parquet(&batch[0]))]);
        read_path(options(), twice).gives(&["0|0|#7"]).notes("a.feather: skipped");
    }
}

#[test]
fn a_part_is_never_taken_for_the_whole() {
    let batch = with_colors(Arc::new(StringArray::from(vec!["a"])));
    let batches = [batch.clone(), batch];
    for whole in [file(&batches), stream(&batches)] {
        for length in (8..whole.len()).step_by(4) {
            let outcome = read(&whole[..length]);
            match outcome.error {
                Some(_) => outcome.fails(&["cut short"]),
                None => _ = outcome.notes("lacks the mark of its end"),
            }
        }
    }
    read(stream(&batches).repeat(2)).gives(&["0|0|a"; 4]);
    read(file(&batches).repeat(2)).fails(&["two files were joined"]);
}
