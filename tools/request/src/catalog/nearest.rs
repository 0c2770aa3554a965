//! The note on a value that a category or the color lacks, which names the nearest one that it has.

use colordex::{Color, Index};
use colordex_parse::{is_missing, quoted};

use super::meaning::{Meaning, Notation};
use super::values::Values;
use crate::error::Result;

/// The topic of the notes on what the index lacks.
pub(crate) const LACKS: &str = "values that the index lacks";

/// A note compares with so many values at most, which takes some milliseconds.
const MOST_COMPARED: usize = 20_000;
/// Texts are compared by their first characters.
const MOST_CHARACTERS: usize = 100;
/// Where not all values were compared, a likeness below this is no suggestion.
const CLOSE: f64 = 0.9;

pub(crate) fn describe_lack(values: &Values, value: &Color<'_>, index: &Index) -> Result<String> {
    let wanted = value.to_string();
    let mut note = format!("{} has no value {}", quoted(&values.name), quoted(&wanted));
    if let Some(nearest) = nearest(values, &wanted, index)? {
        note += &format!("; the nearest is {}", quoted(&nearest));
    }
    if wanted.contains("..") {
        note += &format!(". A {} has no ranges: name each value", values.noun());
    } else if wanted.contains(',') {
        note += ". For several values, repeat the condition";
    } else if is_missing(&wanted) {
        note += ". A value that is missing is asked about by --missing or --present";
    }
    Ok(note)
}

fn nearest(values: &Values, wanted: &str, index: &Index) -> Result<Option<String>> {
    // What is left of `==` or of quotes is a likely slip too.
    let trimmed = wanted.trim().trim_start_matches('=').trim_matches(['"', '\'']);
    for variant in [trimmed.into(), trimmed.to_lowercase(), trimmed.to_uppercase()] {
        if values.has(&variant, index)? {
            return Ok(Some(variant));
        }
    }
    let meanings = Meaning::of_text(wanted, Notation::PLAIN);
    let folded = fold(wanted);
    let mut all = values.all(index)?;
    let mut best: Option<(f64, String)> = None;
    for value in all.by_ref().take(MOST_COMPARED) {
        let text = value?.to_string();
        let by_value = meanings.first().and_then(|wanted| {
            closeness(wanted, Meaning::of_text(&text, values.notation).first()?)
        });
        let likeness = by_value.unwrap_or_else(|| likeness(&folded, &fold(&text)));
        if best.as_ref().is_none_or(|best| likeness > best.0) {
            best = Some((likeness, text));
        }
    }
    let has_seen_all = all.next().is_none();
    Ok(best.filter(|best| has_seen_all || best.0 >= CLOSE).map(|best| best.1))
}

/// 1 for equal numbers or times, and from a half down to 0 with their distance.
fn closeness(wanted: &Meaning, other: &Meaning) -> Option<f64> {
    use Meaning::{Clock, Instant, Number};
    let distance = match (wanted, other) {
        _ if wanted == other => return Some(1.0),
        (Number(a), Number(b)) => (a.parse::<f64>().ok()? - b.parse::<f64>().ok()?).abs(),
        (Clock(a) | Instant(a), Clock(b) | Instant(b)) => a.abs_diff(*b) as f64,
        _ => return None,
    };
    Some(0.5 / (1.0 + distance))
}

/// From 0 to 1. Jaro and Winkler's measure favors a common start, but fails on very short texts.
fn likeness(a: &str, b: &str) -> f64 {
    strsim::jaro_winkler(a, b).max(strsim::normalized_damerau_levenshtein(a, b))
}

fn fold(text: &str) -> String {
    text.trim().chars().take(MOST_CHARACTERS).flat_map(char::to_lowercase).collect()
}
