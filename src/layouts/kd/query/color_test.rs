//! Tests nodes and points against a mask of colors.
//!
//! A node whose set has none of the mask's colors lies outside the region, so the points of one
//! color are found by a descent along the sets that have it.

use crate::error::Result;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::set::{Form, Set};
use crate::region::Side;
use crate::succinct::{ColorMask, partition_point};

/// A search in a list takes about as long as reading so many of its ids.
const IDS_A_SEARCH: usize = 24;

/// The words of a bitmap that are read at a time.
const WORDS: usize = 32;

/// Whether `mask` has all of a set's colors, none or some. It may call a set cut that is inside.
pub(super) fn side(set: &Set<'_>, mask: &ColorMask) -> Result<Side> {
    let steps = if set.form == Form::List { IDS_A_SEARCH } else { 1 };
    if let Some(few) = mask.few().filter(|few| few.len() * steps < set.items()) {
        return Ok(if has_any(set, few)? { Side::Cut } else { Side::Outside });
    }
    // Whether it has a color outside the mask, and one inside.
    let mut has = [false; 2];
    if set.form == Form::List {
        let ids = set.ids()?;
        for at in 0..set.items() {
            has[usize::from(mask.contains(ids.get(at) as u32))] = true;
            if has == [true; 2] {
                return Ok(Side::Cut);
            }
        }
    } else {
        for (start, masks) in (0..set.items()).step_by(WORDS).zip(mask.words().chunks(WORDS)) {
            for (word, mask) in set.words(start..set.items().min(start + WORDS))?.iter().zip(masks)
            {
                has = [has[0] | (word.get() & !mask != 0), has[1] | (word.get() & mask != 0)];
            }
            if has == [true; 2] {
                return Ok(Side::Cut);
            }
        }
    }
    Ok(if has[1] { Side::Inside } else { Side::Outside })
}

fn has_any(set: &Set<'_>, colors: &[u32]) -> Result<bool> {
    let list = (set.form == Form::List).then(|| set.ids()).transpose()?;
    let len = set.items();
    for &color in colors {
        let word = color as usize / 64;
        let is_there = match &list {
            Some(ids) => {
                let is_before = |at: u64| Ok(ids.get(at as usize) < color.into());
                let at = partition_point(len as u64, is_before)? as usize;
                at < len && ids.get(at) == u64::from(color)
            }
            None => set.words(word..word + 1)?[0].get() >> (color % 64) & 1 == 1,
        };
        if is_there {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Drops the `picked` points of a leaf whose colors `mask` lacks.
#[inline(always)]
pub(super) fn keep_points(leaf: &Leaf<'_>, mask: &ColorMask, picked: &mut [u64]) -> Result<()> {
    let ids = leaf.set.ids()?;
    let runs = leaf.set.items();
    // All ones if the run with this number stays.
    let stays =
        |run: usize| u64::from(run < runs && mask.contains(ids.get(run) as u32)).wrapping_neg();
    let mut run = 0;
    for (picked, lasts) in picked.iter_mut().zip(leaf.lasts()?) {
        let mut lasts = lasts.get();
        if *picked == 0 {
            run += lasts.count_ones() as usize;
            continue;
        }
        let mut kept = 0;
        // The points of the runs so far. `lasts ^ (lasts - 1)` has ones up to the next run's end.
        let mut passed = 0;
        while lasts != 0 {
            let through_run = lasts ^ (lasts - 1);
            kept |= through_run & !passed & stays(run);
            passed = through_run;
            lasts &= lasts - 1;
            run += 1;
        }
        // The points after those belong to a run that ends in a later word.
        *picked &= kept | !passed & stays(run);
    }
    Ok(())
}
