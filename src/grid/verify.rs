//! Checks the meaning of the grid's segments.

use super::Grid;
use super::geometry::Area;
use crate::error::{Result, ensure};

impl Grid {
    pub(super) fn check(&self) -> Result<()> {
        let mut end = 0;
        for cell in self.slabs().all().cells() {
            let (list, x, y) = (self.list(cell)?, cell.x.0, cell.y.0);
            ensure!(
                self.cells,
                list.entry.offset == end,
                "the list of cell ({x}, {y}) is out of place"
            );
            let weight = self.weights()?.of(Area::new(x..x + 1, y..y + 1));
            ensure!(
                self.weights,
                list.entry.points == weight,
                "cell ({x}, {y}) has the wrong weight"
            );
            end = list.end;
        }
        ensure!(self.lists, end == self.lists.len(), "it does not end with its last list");
        Ok(())
    }
}
