//! The answer to a request, as JSON.

use anyhow::{Result, bail};
use colordex::{Selection, Zone};
use colordex_request::{Catalog, Count, Listing, Notes, Question, Request, Rows};
use serde_json::{Value, json};

use super::limits::ANSWER_BYTES;
use super::refusal::Refusal;
use super::work::IsUnwanted;
use crate::table::{Format, Style};
use crate::text;

/// An object, which has the key `notes` only if there are any.
pub fn answer(
    request: &Request,
    catalog: &Catalog<'_>,
    max_rows: usize,
    is_unwanted: IsUnwanted<'_>,
) -> Result<Vec<u8>> {
    let notes = Notes::new();
    let (question, filter) = request.resolve(catalog, &notes)?;
    let zone = request.output_zone(&filter);
    let selection = filter.select(catalog)?;
    let mut json = match question {
        Question::Count(count) => number(count, &selection)?.to_string().into_bytes(),
        Question::Listing(listing) => {
            rows(&listing, &selection, catalog, zone, max_rows, is_unwanted)?
        }
    };
    let notes = notes.take();
    if !notes.is_empty() {
        json.pop();
        json.extend(format!(",\"notes\":{}}}", text::json(&notes.into())).bytes());
    }
    json.push(b'\n');
    Ok(json)
}

fn number(count: Count, selection: &Selection<'_>) -> Result<Value> {
    let counted = count.run(selection)?;
    let mut answer = match counted.high {
        Some(high) => json!({ "low": counted.low, "high": high }),
        None => json!({ count.name(): counted.low }),
    };
    if count.explain {
        answer["explain"] = counted.explanation().iter().map(|line| line.trim()).collect();
    }
    Ok(answer)
}

/// The rows in JSON Lines become the items of an array, within the limits.
fn rows(
    listing: &Listing,
    selection: &Selection<'_>,
    catalog: &Catalog<'_>,
    zone: Zone,
    max_rows: usize,
    is_unwanted: IsUnwanted<'_>,
) -> Result<Vec<u8>> {
    let headings = listing.headings(catalog)?;
    let style =
        Style::new(Format::Jsonl, headings.iter().map(|heading| &*heading.name)).in_zone(zone);
    let pages = listing.pages(catalog, selection, |page| style.lines(&page))?;
    if let Some(count) = pages.rows.filter(|&count| count > max_rows) {
        bail!(Refusal::too_much(format_args!(
            "that makes {count} buckets, and the limit is {max_rows}; take fewer, or see --max-rows"
        )));
    }
    let mut json = Vec::from(br#"{"rows":["#);
    let mut count = 0;
    for lines in pages {
        let lines = lines?;
        count += lines.rows();
        json.extend(lines.text.iter().map(|&byte| if byte == b'\n' { b',' } else { byte }));
        let fault = if count > max_rows {
            format!("the answer has over {max_rows} rows; pass a limit, or see --max-rows")
        } else if json.len() > ANSWER_BYTES {
            format!("the answer has over {} MiB; pass a limit", ANSWER_BYTES >> 20)
        } else if is_unwanted() {
            "nobody waits for the answer".into()
        } else {
            continue;
        };
        bail!(Refusal::too_much(fault));
    }
    json.pop_if(|last| *last == b',');
    json.extend(b"]}");
    Ok(json)
}
