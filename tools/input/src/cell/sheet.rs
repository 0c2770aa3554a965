//! How the text that stands for a workbook's sheet marks a cell without a value to give.

use colordex_parse::quoted;

use crate::error::Error;

/// Starts the text of a cell that has no value to give: alone for a formula without a result, and
/// else before an error such as `#REF!`. No other unquoted text starts so.
pub(crate) const FAULT: char = '=';

/// Why a sheet's cell has no value to give, if its unquoted `text` says so.
#[inline]
pub(crate) fn cell_fault(text: &[u8]) -> Option<Error> {
    let error = text.strip_prefix(&[FAULT as u8])?;
    Some(Error::invalid(match quoted(&String::from_utf8_lossy(error)) {
        _ if error.is_empty() => {
            "the formula has no saved value; recalculate the workbook in a spreadsheet and save it"
                .into()
        }
        error => {
            format!(
                "the cell has the error {error}; correct it, or pass --null {error} if it is missing"
            )
        }
    }))
}
