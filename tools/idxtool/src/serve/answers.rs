//! The queries, with those flags of their commands that name no file, and their answers as JSON.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, bail};
use colordex::{Index, Query, Shape};
use colordex_parse::shapes::parse_polygon;
use serde_json::json;

use super::limits::ANSWER_BYTES;
use super::refusal::Refusal;
use super::work::IsUnwanted;
use crate::commands::{bins, colors, count, distinct, points};
use crate::failure::WrongCall;
use crate::question::Conditions;
use crate::table::Output;

#[derive(clap::Parser)]
#[command(disable_help_flag = true, disable_help_subcommand = true)]
pub enum Ask {
    Distinct(With<distinct::Goal>),
    Count(With<count::Goal>),
    Colors(With<colors::Listing>),
    Points(With<points::Listing>),
    Bins(With<bins::Cutting>),
}

#[derive(clap::Args)]
pub struct With<T: clap::Args> {
    #[command(flatten)]
    conditions: Conditions,

    #[command(flatten)]
    own: T,
}

impl<T: clap::Args> With<T> {
    fn query(&self, index: &Index) -> Result<Query> {
        self.conditions.query(index, polygon)
    }
}

/// The argument is always the polygon itself.
fn polygon(text: &Path) -> Result<Shape> {
    Ok(parse_polygon(&text.to_string_lossy()).map_err(|it| WrongCall(format!("polygon: {it}")))?)
}

impl Ask {
    pub fn answer(
        &self,
        index: &Index,
        max_rows: usize,
        is_unwanted: IsUnwanted<'_>,
    ) -> Result<Vec<u8>> {
        let mut rows = Rows { json: b"{\"rows\":[".into(), count: 0, max_rows, is_unwanted };
        let output = Output::json_lines(&mut rows);
        match self {
            Ask::Distinct(it) => {
                return Ok(line(count_distinct(index, &it.query(index)?, it.own)?));
            }
            Ask::Count(it) => {
                return Ok(line(
                    json!({ "count": it.own.count(&index.select(&it.query(index)?)?)? }),
                ));
            }
            Ask::Colors(it) => it.own.write(index, &it.query(index)?, output)?,
            Ask::Points(it) => it.own.write(index, &it.query(index)?, output)?,
            Ask::Bins(it) => {
                let cuts = it.own.cuts(index, &it.conditions.zone)?;
                let tallies = bins::tally(index, &it.query(index)?, &cuts)?;
                let count = tallies.size_hint().0;
                if count > max_rows {
                    bail!(Refusal::too_much(format_args!(
                        "that makes {count} buckets, and the limit is {max_rows}; take fewer, or see --max-rows"
                    )));
                }
                bins::print(tallies, &cuts, output)?
            }
        }
        rows.json.pop_if(|last| *last == b',');
        rows.json.extend(b"]}\n");
        Ok(rows.json)
    }
}

fn line(answer: serde_json::Value) -> Vec<u8> {
    format!("{answer}\n").into()
}

fn count_distinct(index: &Index, query: &Query, goal: distinct::Goal) -> Result<serde_json::Value> {
    let ([low, high], explanation) = goal.pursue(&index.select(query)?)?;
    let mut answer = match goal.within {
        Some(_) => json!({ "low": low, "high": high }),
        None => json!({ "distinct": low }),
    };
    if goal.explain {
        answer["explain"] = explanation.iter().map(|it| it.trim()).collect();
    }
    Ok(answer)
}

/// Takes JSON Lines, and makes them the items of an array, within the limits.
struct Rows<'a> {
    json: Vec<u8>,
    count: usize,
    max_rows: usize,
    is_unwanted: IsUnwanted<'a>,
}

impl Write for Rows<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(last) = bytes.strip_suffix(b"\n") else { return self.json.write(bytes) };
        self.json.extend(last.iter().chain(b","));
        self.count += 1;
        let fault = if self.count > self.max_rows {
            format!("the answer has over {} rows; pass a limit, or see --max-rows", self.max_rows)
        } else if self.json.len() > ANSWER_BYTES {
            format!("the answer has over {} MiB; pass a limit", ANSWER_BYTES >> 20)
        } else if (self.is_unwanted)() {
            "nobody waits for the answer".into()
        } else {
            return Ok(bytes.len());
        };
        Err(io::Error::other(Refusal::too_much(fault)))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
