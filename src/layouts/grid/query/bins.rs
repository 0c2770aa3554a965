//! Reads the cells for a pass over many bins.

use super::batch::{Batch, ListRange};
use super::cell_filter::Need;
use crate::error::Result;
use crate::layouts::binning::{Edges, Pairs};
use crate::layouts::grid::segments::Grid;
use crate::layouts::grid::segments::geometry::{Area, Cell};
use crate::layouts::grid::segments::list::{List, PATCH};
use crate::layouts::ranks::{BinReader, Numbering};
use crate::succinct::Packed;
use crate::succinct::simd::{Kernels, Unpacking};
use crate::succinct::space::Window;

/// The patches whose colors are on their way.
const AHEAD: usize = 8;

impl BinReader for Grid {
    fn tiles(&self, window: Window) -> Result<Vec<(Window, u32)>> {
        let slabs = self.slabs();
        let weights = self.weights()?;
        let tile = |Cell { x, y }| {
            let points = weights.of(Area::new(x.0..x.0 + 1, y.0..y.0 + 1));
            (Window { x: slabs.ranks(x).and(window.x), y: slabs.ranks(y).and(window.y) }, points)
        };
        Ok(slabs.outer(window).cells().map(tile).collect())
    }

    fn read(&self, window: Window, numbering: &Numbering<'_>, pairs: &mut Pairs) -> Result<()> {
        let mut edges: [Edges; 2] = Default::default();
        for cell in self.slabs().outer(window).cells() {
            let list = self.list(cell)?;
            if list.len() == 0 || pairs.is_full() {
                continue;
            }
            let spans = [cell.x, cell.y].map(|slab| self.slabs().ranks(slab));
            for ((edges, &(starts, stride)), span) in edges.iter_mut().zip(numbering).zip(spans) {
                let ends = [span.start.0, span.end.0 - 1].map(u128::from);
                edges.set(starts, stride, ends, list.widths.low_bits);
            }
            let whole = ListRange { list, range: 0..list.len() };
            let mut batch = Batch::new(self, window, Need::EachPoint, &[whole])?;
            batch.ask_disk(edges.iter().any(|edges| !edges.is_empty()));
            batch.cut()?;
            batch.kernels.run(
                #[inline(always)]
                |kernels| add_patches(kernels, &list, &batch, &edges, pairs),
            )?;
        }
        Ok(())
    }
}

/// Adds the points that `batch` has picked in `list`.
#[inline(always)]
fn add_patches(
    kernels: Kernels,
    list: &List<'_>,
    batch: &Batch<'_>,
    edges: &[Edges; 2],
    pairs: &mut Pairs,
) -> Result<()> {
    let width = list.widths.color_bits;
    let origin = [list.cell.x, list.cell.y].map(|slab| list.widths.slabs.ranks(slab).start);
    let mut ids = [0; PATCH];
    for (at, pick) in batch.picks.iter().enumerate() {
        if let Some(later) = batch.picks.get(at + AHEAD) {
            list.hint_colors(later.patch as usize, later.points);
        }
        let patch = pick.patch as usize;
        let mut bins = [edges[0].base() + edges[1].base(); PATCH];
        for (axis, edges) in edges.iter().enumerate().filter(|(_, edges)| !edges.is_empty()) {
            let offset = |lane, _| {
                let point = list.patch(patch)?.point(lane);
                Ok([point.x, point.y][axis].0.wrapping_sub(origin[axis].0).into())
            };
            edges.advance(&mut bins, &list.tops(axis, patch)?, pick.points, offset)?;
        }
        let bytes = list.color_bytes(patch)?;
        let has_slack = bytes.len() == 8 * width as usize + Unpacking::SLACK as usize;
        match Unpacking::of(width).filter(|_| has_slack) {
            Some(how) => kernels.unpack(how, bytes, ids.as_chunks_mut().0),
            None => ids = std::array::from_fn(|lane| Packed::new(bytes, width).get(lane) as u32),
        }
        pairs.extend(&bins, pick.points, |lane| ids[lane]);
    }
    Ok(())
}
