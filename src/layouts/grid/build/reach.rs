//! The reach of a cell, for one color: the greatest weight of an area that touches the cell and
//! holds none of that color. A heavier core must hold the color, so the cell cannot matter to it.
//!
//! Such an area grows into a maximal one that still touches the cell. So each maximal empty area is
//! weighed once, and offered to all cells around it, 32 at a time.

use crate::layouts::grid::segments::geometry::{Area, Cell};

const CHUNK: usize = 32;

#[derive(Clone, Copy)]
struct Chunk {
    xs: [u8; CHUNK],
    ys: [u8; CHUNK],
    classes: [u8; CHUNK],
}

/// The class of reach of each of a color's cells, as far as the areas offered so far show.
#[derive(Default)]
pub(super) struct Reaches {
    chunks: Vec<Chunk>,
}

impl Reaches {
    /// Starts over with these sorted cells.
    #[inline(always)]
    pub(super) fn reset(&mut self, cells: &[Cell]) {
        self.chunks.clear();
        self.chunks.resize(
            cells.len().div_ceil(CHUNK),
            Chunk { xs: [0; CHUNK], ys: [0; CHUNK], classes: [0; CHUNK] },
        );
        for (place, cell) in cells.iter().enumerate() {
            let chunk = &mut self.chunks[place / CHUNK];
            chunk.xs[place % CHUNK] = cell.x.0;
            chunk.ys[place % CHUNK] = cell.y.0;
        }
    }

    /// Raises to `class` the cells that touch the empty `area`. None of them comes before `first`.
    #[inline(always)]
    pub(super) fn offer(&mut self, area: Area, class: u8, first: usize) {
        let [(left, width), (bottom, height)] = [area.x, area.y]
            .map(|run| (run.start.saturating_sub(1), run.end - run.start.saturating_sub(1)));
        for chunk in
            self.chunks[first / CHUNK..].iter_mut().take_while(|chunk| chunk.xs[0] <= area.x.end)
        {
            // This has no branch, so it vectorizes. A cell left of `left` wraps to a large
            // distance, and `touches` becomes the mask 0xff or 0.
            for lane in 0..CHUNK {
                let touches = (chunk.xs[lane].wrapping_sub(left) <= width)
                    & (chunk.ys[lane].wrapping_sub(bottom) <= height);
                chunk.classes[lane] =
                    chunk.classes[lane].max(class & u8::from(touches).wrapping_neg());
            }
        }
    }

    #[inline(always)]
    pub(super) fn class(&self, place: usize) -> u8 {
        self.chunks[place / CHUNK].classes[place % CHUNK]
    }
}
