//! The dBase table of a Shapefile: a header, 32 bytes for each field, and rows of a fixed width.
//! Every cell is text, so numbers keep their digits.

use colordex_parse::shapes::Members;
use encoding_rs::{Encoding, UTF_8};
use serde_json::{Number, Value};

use super::guess_encoding;
use crate::error::{Error, Result};

const END_OF_FIELDS: u8 = b'\r';
const DELETED: u8 = b'*';

pub(super) struct Table {
    /// Nothing for a row that is marked as deleted.
    pub(super) rows: Vec<Option<Members>>,
    /// Which encoding was guessed.
    pub(super) note: Option<String>,
}

struct Field {
    name: String,
    kind: u8,
    width: usize,
}

/// Reads a `.dbf`, whose encoding a `.cpg` may name.
pub(super) fn read(dbf: &[u8], cpg: Option<&[u8]>) -> Result<Table> {
    let cut_short = || damaged("the .dbf is cut short");
    let header: &[u8; 32] = dbf.first_chunk().ok_or_else(cut_short)?;
    let count = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
    let start = usize::from(u16::from_le_bytes([header[8], header[9]]));
    let width = usize::from(u16::from_le_bytes([header[10], header[11]]));
    let descriptors = dbf.get(32..start).ok_or_else(cut_short)?.as_chunks::<32>().0;
    let descriptors = descriptors.iter().take_while(|it| it[0] != END_OF_FIELDS);
    let body = dbf[start..].get(..count.saturating_mul(width)).ok_or_else(cut_short)?;

    let names =
        descriptors.clone().map(|it| it[..11].split(|&byte| byte == 0).next().unwrap_or(&[]));
    let text = names.clone().chain([body]).collect::<Vec<_>>().join(&b' ');
    let (encoding, note) = encoding(&text, cpg);
    let decode = |bytes: &[u8]| encoding.decode_without_bom_handling(bytes).0.into_owned();

    let mut fields = Vec::<Field>::new();
    for (descriptor, name) in descriptors.zip(names) {
        // Names are cut to ten bytes, so some may be the same.
        let mut name = decode(name);
        while fields.iter().any(|field| field.name == name) {
            name.push('_');
        }
        fields.push(Field { name, kind: descriptor[11], width: descriptor[16].into() });
    }
    fields.retain(|field| field.width > 0);
    if fields.iter().map(|field| field.width).sum::<usize>() >= width {
        return Err(damaged("the fields of the .dbf are wider than its rows"));
    }
    let row = |bytes: &[u8]| {
        let mut offset = 1;
        let cell = |field: &Field| {
            offset += field.width;
            (field.name.clone(), json(field.kind, &decode(&bytes[offset - field.width..offset])))
        };
        (bytes[0] != DELETED).then(|| fields.iter().map(cell).collect())
    };
    Ok(Table { rows: body.chunks(width).map(row).collect(), note })
}

/// The encoding that `cpg` names, or UTF-8 if the text is that, or else a guess with a note.
fn encoding(text: &[u8], cpg: Option<&[u8]>) -> (&'static Encoding, Option<String>) {
    let label = String::from_utf8_lossy(cpg.unwrap_or_default()).to_ascii_lowercase();
    let label = match label.trim().trim_start_matches("ansi ").trim_start_matches("cp") {
        "65001" => "utf-8".into(),
        "932" => "shift_jis".into(),
        "936" => "gbk".into(),
        "950" => "big5".into(),
        "866" => "ibm866".into(),
        part if part.starts_with("8859") => format!("iso-8859-{}", part[4..].trim_matches('-')),
        page if page.parse::<u16>().is_ok() => format!("windows-{page}"),
        name => name.into(),
    };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(named) if named.is_ascii_compatible() => (named, None),
        _ if str::from_utf8(text).is_ok() => (UTF_8, None),
        _ => {
            let guess = guess_encoding(text);
            let name = guess.name();
            let note =
                format!("the .dbf is read as {name}; a .cpg beside it can name another encoding");
            (guess, Some(note))
        }
    }
}

/// The JSON of a cell in a field of this `kind`.
fn json(kind: u8, cell: &str) -> String {
    let cell = cell.trim_end_matches([' ', '\0']);
    match (kind, cell.trim_start()) {
        (_, "") | (b'L', "?") | (b'D', "00000000") => "null".into(),
        (b'N' | b'F', stars) if stars.starts_with('*') => "null".into(),
        (b'N' | b'F', number) => {
            json_number(number).unwrap_or_else(|| Value::from(number).to_string())
        }
        (b'L', "T" | "t" | "Y" | "y") => "true".into(),
        (b'L', "F" | "f" | "N" | "n") => "false".into(),
        (b'D', date) if date.len() == 8 && date.bytes().all(|it| it.is_ascii_digit()) => {
            format!("\"{}-{}-{}\"", &date[..4], &date[4..6], &date[6..])
        }
        _ => Value::from(cell).to_string(),
    }
}

/// A number without the zeros that fill its field: 1.500000 is 1.5, and 2.000 is 2.0.
fn json_number(number: &str) -> Option<String> {
    if number.parse::<Number>().is_err() || number.trim() != number {
        return Number::from_f64(number.parse().ok()?).map(|it| it.to_string());
    }
    Some(match number.split_once('.') {
        Some((whole, fraction)) if !fraction.contains(['e', 'E']) => {
            format!("{whole}.{:0<1}", fraction.trim_end_matches('0'))
        }
        _ => number.into(),
    })
}

/// The error for any part of a Shapefile.
pub(super) fn damaged(fault: &str) -> Error {
    Error::invalid(format!("the Shapefile is damaged: {fault}"))
}
