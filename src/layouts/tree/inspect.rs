//! The tree layouts' segments as text: a line that names the columns, then a line for each record.

use std::io::Write;

use colordex_format::Segment;
use zerocopy::little_endian::U64;

use super::lists::{Lists, Part, Place};
use super::records::{self, LongRecord, NodeRecord, PANEL, Tile};
use super::segments::Tree;
use crate::error::{Error, Result, emit};
use crate::layouts::contract::Explanation;
use crate::layouts::ranks::RankStructure;
use crate::succinct::{PackedArray, bits_for, fields};

const HALVES: [&str; 2] = ["lower", "upper"];

/// False if `name` is not a segment of the layout.
pub(super) fn segment(tree: &Tree, name: &str, out: &mut dyn Write) -> Result<bool> {
    let points = u64::from(tree.counts.points);
    match name {
        records::PARAMS => {
            for (name, value) in tree.parameters() {
                emit!(out, "{name} {value}");
            }
        }
        records::X_BY_Y => array(&tree.points.xs, points, "y-rank x-rank", out)?,
        records::COLOR_BY_Y => array(&tree.points.colors, points, "y-rank color-id", out)?,
        records::RUNS => array(
            &tree.runs.starts,
            u64::from(tree.counts.colors) + 2,
            "color-id first-position",
            out,
        )?,
        records::RUN_X => array(&tree.runs.xs, points, "position x-rank", out)?,
        records::RUN_Y => array(&tree.runs.ys, points, "position y-rank", out)?,
        records::RUN_TREE => tree.runs.tree.decode(out)?,
        records::SPLITS => {
            halves(tree, "points first-box root first-long long-lists first-tile", out, split)?
        }
        records::BOXES => halves(tree, "z a-from x b-to color-id", out, boxes)?,
        records::LISTS => halves(tree, "first-bit a b role z...", out, stored)?,
        records::BITS => halves(tree, "node a b vectors...", out, vectors)?,
        records::NODES => {
            table(&tree.nodes, "node vectors entries descendants", out, |it: &NodeRecord| {
                format!("{} {} {}", it.vectors.get(), it.entries.get(), it.descendants)
            })?
        }
        records::RANKS => table(&tree.bits.ranks, "kibibit ones-before", out, U64::to_string)?,
        records::LONG => {
            table(&tree.long, "list key first-block length", out, |it: &LongRecord| {
                format!("{} {} {}", it.key, it.first_block, it.len)
            })?
        }
        records::TILES => table(&tree.tiles, "tile rows first-bit", out, |it: &Tile| {
            format!("{:016x} {}", it.rows.get(), it.entries.get())
        })?,
        records::MATRIX => matrices(tree, out)?,
        _ => return Ok(false),
    }
    Ok(true)
}

fn array(values: &PackedArray, len: u64, columns: &str, out: &mut dyn Write) -> Result<()> {
    emit!(out, "{columns}");
    for index in 0..len {
        emit!(out, "{index} {}", values.get(index)?);
    }
    Ok(())
}

fn table<T>(
    segment: &Segment,
    columns: &str,
    out: &mut dyn Write,
    text: impl Fn(&T) -> String,
) -> Result<()>
where
    T: zerocopy::FromBytes + zerocopy::Immutable + zerocopy::KnownLayout + zerocopy::Unaligned,
{
    emit!(out, "{columns}");
    for index in 0..segment.len() / size_of::<T>() as u64 {
        emit!(out, "{index} {}", text(segment.get(0, index)?));
    }
    Ok(())
}

/// A half, and what each of its lines starts with.
struct Labelled<'a> {
    lists: Lists<'a>,
    label: String,
    first_tile: u64,
}

type Lines = fn(&Labelled, &mut dyn Write) -> Result<()>;

fn halves(tree: &Tree, columns: &str, out: &mut dyn Write, lines: Lines) -> Result<()> {
    emit!(out, "split half {columns}");
    for split in tree.parameters.splits() {
        let (record, halves) = tree.split(split)?;
        for (lists, name) in halves.into_iter().zip(HALVES).filter(|(lists, _)| lists.half.len > 0)
        {
            lines(
                &Labelled {
                    lists,
                    label: format!("{split} {name}"),
                    first_tile: record.first_tile.get(),
                },
                out,
            )?;
        }
    }
    Ok(())
}

fn split(Labelled { lists, label, first_tile }: &Labelled, out: &mut dyn Write) -> Result<()> {
    let records::HalfRecord { first_box, root, first_long, long_lists } = lists.record;
    emit!(
        out,
        "{label} {} {first_box} {root} {first_long} {long_lists} {first_tile}",
        lists.half.len
    );
    Ok(())
}

fn boxes(Labelled { lists, label, .. }: &Labelled, out: &mut dyn Write) -> Result<()> {
    for z in 0..lists.half.len {
        let it = lists.canonical_box(z)?;
        emit!(out, "{label} {z} {} {} {} {}", it.from, it.x, it.to, it.color.0);
    }
    Ok(())
}

fn stored(Labelled { lists, label, .. }: &Labelled, out: &mut dyn Write) -> Result<()> {
    lists.walk_all(|part| {
        if let Place::Stored(start) = part.place {
            let role = if part.bottom.is_some() { "list" } else { "bucket" };
            write!(out, "{label} {start} {} {role}", region(part)).map_err(Error::output)?;
            let entry = |z| write!(out, " {z}").map_err(Error::output);
            lists.entries(start, 0..part.len, &mut Explanation::default(), entry)?;
            emit!(out, "");
        }
        Ok(())
    })
}

fn vectors(Labelled { lists, label, .. }: &Labelled, out: &mut dyn Write) -> Result<()> {
    lists.walk_all(|part| {
        if let Place::Inner(index) = part.place {
            let start = lists.tree.nodes.get::<NodeRecord>(0, index)?.vectors.get();
            let len = u64::from(part.len);
            write!(out, "{label} {index} {}", region(part)).map_err(Error::output)?;
            for vector in 0..part.node.vectors() as u64 {
                let bits = fields(&lists.tree.bits.bits, start + vector * len, 1, len)?;
                let digits: String = bits.map(|bit| if bit == 0 { '0' } else { '1' }).collect();
                write!(out, " {digits}").map_err(Error::output)?;
            }
            emit!(out, "");
        }
        Ok(())
    })
}

fn region(part: &Part) -> String {
    let spans = [part.node.region.a, part.node.region.b];
    spans.map(|span| format!("{}..{}", span.start.0, span.end.0)).join(" ")
}

fn matrices(tree: &Tree, out: &mut dyn Write) -> Result<()> {
    emit!(out, "split row column shared-colors");
    let blocks = |list: &LongRecord| u64::from(list.len.get() / tree.parameters.block);
    for split in tree.parameters.splits() {
        let (record, [lower, upper]) = tree.split(split)?;
        let rows = lower.long_lists()?.iter().map(blocks).sum::<u64>();
        let columns = upper.long_lists()?;
        for panel in (0..rows.div_ceil(PANEL)).take_while(|_| !columns.is_empty()) {
            for (list, number) in columns.iter().zip(0..) {
                let tile = lower.tile(record, panel, number)?;
                let rows: Vec<_> =
                    (0..PANEL).filter(|row| tile.rows.get() >> row & 1 == 1).collect();
                let width = bits_for(list.len.get());
                let count = blocks(list) * rows.len() as u64;
                for (shared, index) in
                    fields(&tree.matrix, tile.entries.get(), width, count)?.zip(0..)
                {
                    let column = list.first_block.get().wrapping_add((index / rows.len()) as u64);
                    emit!(
                        out,
                        "{split} {} {column} {shared}",
                        panel * PANEL + rows[index % rows.len()]
                    );
                }
            }
        }
    }
    Ok(())
}
