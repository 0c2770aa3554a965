//! Takes a column's rows out of a batch.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, StringArray, UInt64Array};
use arrow_select::take::take;

/// Where a column's values are.
#[derive(Clone)]
pub(super) enum Source {
    /// In each batch, under these names from the top down, and then at this place of a list.
    Batch { names: Vec<String>, item: Option<usize> },
    /// In the name of a folder, the same text for every row.
    Folder(Option<String>),
}

impl Source {
    /// Some rows, with any dictionary looked up, if the batch has the column.
    pub fn slice(&self, batch: &RecordBatch, start: usize, rows: usize) -> Option<ArrayRef> {
        let (names, item) = match self {
            Source::Batch { names, item } => (names, item),
            Source::Folder(value) => {
                return Some(Arc::new(StringArray::from(vec![value.as_deref(); rows])));
            }
        };
        let mut array = decoded(batch.column_by_name(&names[0])?.slice(start, rows))?;
        for name in &names[1..] {
            let field = array.as_struct_opt()?.column_by_name(name)?;
            array = decoded(match array.null_count() {
                0 => field.clone(),
                _ => pick(&array, field, Some)?,
            })?;
        }
        item.map_or(Some(array.clone()), |item| items(&array, item))
    }
}

fn decoded(array: ArrayRef) -> Option<ArrayRef> {
    match array.as_any_dictionary_opt() {
        Some(coded) => take(coded.values(), coded.keys(), None).ok(),
        None => Some(array),
    }
}

/// The item at this place in each list. A list that is too short has a null.
fn items(lists: &dyn Array, item: usize) -> Option<ArrayRef> {
    let within = |start: usize, end: usize| Some(start + item).filter(|&at| at < end);
    if let Some(lists) = lists.as_fixed_size_list_opt() {
        let size = lists.value_length() as usize;
        pick(lists, lists.values(), |row| within(row * size, (row + 1) * size))
    } else if let Some(lists) = lists.as_list_opt::<i32>() {
        let ends = lists.value_offsets();
        pick(lists, lists.values(), |row| within(ends[row] as usize, ends[row + 1] as usize))
    } else {
        let lists = lists.as_list_opt::<i64>()?;
        let ends = lists.value_offsets();
        pick(lists, lists.values(), |row| within(ends[row] as usize, ends[row + 1] as usize))
    }
}

/// For each row of `outer`, the value of `inner` at its `place`. What lies under a null is null,
/// whatever is stored there.
fn pick(
    outer: &dyn Array,
    inner: &dyn Array,
    place: impl Fn(usize) -> Option<usize>,
) -> Option<ArrayRef> {
    let places = (0..outer.len()).map(|row| place(row).filter(|_| outer.is_valid(row)));
    take(inner, &places.map(|at| at.map(|at| at as u64)).collect::<UInt64Array>(), None).ok()
}
