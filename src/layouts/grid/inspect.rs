//! The grid's segments as text.

use std::io::Write;

use super::segments::geometry::{Area, Cell, Slabs};
use super::segments::groups::{self, Group};
use super::segments::{Grid, SEGMENT, footprints, list, matrix, patches, weights};
use crate::error::{Result, emit};
use crate::succinct::simd::LANES;

fn spell(cells: impl Iterator<Item = Cell>) -> String {
    cells.map(|cell| format!(" {},{}", cell.x.0, cell.y.0)).collect()
}

fn spell_area(Area { x, y }: Area) -> String {
    format!("{}..{} {}..{}", x.start, x.end, y.start, y.end)
}

impl Grid {
    pub(super) fn named_parameters(&self) -> Vec<(&'static str, u64)> {
        let Slabs { width, count, .. } = self.slabs();
        vec![
            ("slabs", count.into()),
            ("block", width.into()),
            ("floor", self.floor.into()),
            ("witness_cap", self.cap.into()),
        ]
    }

    pub(super) fn decode_segment(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        let all = self.slabs().all();
        let count = self.slabs().count;
        match segment {
            SEGMENT => {
                for (name, value) in self.named_parameters() {
                    emit!(out, "{name} {value}");
                }
            }
            weights::SEGMENT => {
                emit!(out, "column row points");
                for (x, y) in all.cells().map(|cell| (cell.x.0, cell.y.0)) {
                    emit!(out, "{x} {y} {}", self.weights()?.of(Area::new(x..x + 1, y..y + 1)));
                }
            }
            list::CELLS_SEGMENT => {
                emit!(out, "column row offset points listed capped witness-columns");
                for cell in all.cells() {
                    let list::Entry { offset, points, listed, capped, columns } =
                        self.list(cell)?.entry;
                    emit!(
                        out,
                        "{} {} {offset} {points} {listed} {capped} {columns}",
                        cell.x.0,
                        cell.y.0
                    );
                }
            }
            list::SEGMENT => {
                emit!(out, "column row x-rank y-rank color-id class witnesses");
                for cell in all.cells() {
                    self.decode_list(cell, out)?;
                }
            }
            patches::SEGMENT => {
                emit!(out, "column row patch x y sides");
                for cell @ Cell { x, y } in all.cells() {
                    for (at, patch) in self.patches.of(&self.list(cell)?)?.iter().enumerate() {
                        let [xs, ys] = patch.ends.map(|[low, high]| format!("{low}..={high}"));
                        let has = |(bit, _): &(usize, char)| patch.sides >> bit & 1 == 1;
                        let sides: String =
                            "wesn".char_indices().filter(has).map(|it| it.1).collect();
                        emit!(out, "{} {} {at} {xs} {ys} {sides}", x.0, y.0);
                    }
                }
            }
            matrix::SEGMENT => {
                emit!(out, "columns rows colors");
                let runs = || {
                    (0..count)
                        .flat_map(move |start| (start..count).map(move |last| start..last + 1))
                };
                for area in runs().flat_map(|x| runs().map(move |y| Area::new(x.clone(), y))) {
                    if self.weights()?.of(area) >= self.floor {
                        emit!(out, "{} {}", spell_area(area), self.matrix.get(area)?);
                    }
                }
            }
            footprints::SEGMENT => {
                emit!(out, "color-id cells");
                for entry in self.footprints.iter() {
                    let (color, cells) = entry?;
                    emit!(out, "{color}{}", spell(cells.iter().copied()));
                }
            }
            groups::SEGMENT => {
                emit!(out, "columns rows color-id");
                for entry in self.groups.iter() {
                    let (group, colors) = entry?;
                    for color in colors {
                        emit!(out, "{} {color}", spell_area(Group(group).area(all)));
                    }
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn decode_list(&self, cell: Cell, out: &mut dyn Write) -> Result<()> {
        let list = self.list(cell)?;
        let points = list.points(0..list.len())?;
        let blocks = list.blocks()?;
        let mut rest = list.witnesses()?;
        let mut columns = &[][..];
        for index in 0..list.len() {
            let note = if index < list.listed() {
                let block = blocks[index / LANES];
                if index % LANES == 0 {
                    (columns, rest) = rest.split_at(block.columns.into());
                }
                let pairs = columns
                    .iter()
                    .map(|column| column[index % LANES])
                    .filter(|&pair| pair != [0xff; 2]);
                format!("{}{}", block.class, spell(pairs.map(|[x, y]| Cell::new(x, y))))
            } else if list.capped().contains(&index) {
                "capped".into()
            } else {
                "unlisted".into()
            };
            let point = points.point(index);
            emit!(
                out,
                "{} {} {} {} {} {note}",
                cell.x.0,
                cell.y.0,
                point.x.0,
                point.y.0,
                point.color.0
            );
        }
        Ok(())
    }
}
