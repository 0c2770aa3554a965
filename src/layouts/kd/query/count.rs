//! The number of points: those of the nodes inside, and those that pass in the cut leaves.

use super::filter::Filter;
use super::sieve::Sieve;
use super::walk::{JOB, Visit, Walk, timed};
use crate::cores::share_sum;
use crate::error::Result;
use crate::layouts::kd::segments::Forest;
use crate::region::Region;

pub(crate) fn count(forest: &Forest, region: &Region) -> Result<u64> {
    let filter = Filter::new(forest, region);
    timed(forest, || {
        forest.trees.iter().map(|tree| count_in(&mut Walk::new(forest, tree, &filter))).sum()
    })
}

/// It goes level by level, so that the reads of a level overlap.
pub(super) fn count_in(walk: &mut Walk<'_>) -> Result<u64> {
    let mut level = Vec::from_iter(walk.root()?);
    let mut parents = Vec::new();
    let mut leaves = Vec::new();
    let mut count = 0;
    while !level.is_empty() {
        for visit @ Visit { node, cuts } in level.drain(..) {
            if cuts.is_inside() {
                count += u64::from(node.points());
            } else if let Some(first) = walk.open(node) {
                parents.push((first, cuts));
            } else {
                leaves.push(visit);
            }
        }
        for (first, cuts) in parents.drain(..) {
            level.extend(walk.children(first, cuts)?.into_iter().flatten());
        }
    }
    let walk = &*walk;
    let jobs = Vec::from_iter(leaves.chunks(JOB));
    Ok(count + share_sum(jobs.len(), |job| count_cut(walk, jobs[job]))?)
}

fn count_cut<'a>(walk: &Walk<'a>, leaves: &[Visit<'a>]) -> Result<u64> {
    let mut sieve = Sieve::default();
    let mut count = 0;
    walk.forest.method.kernels().run(
        #[inline(always)]
        |kernels| {
            walk.read_leaves(
                leaves,
                false,
                #[inline(always)]
                |leaf, cuts| {
                    let picked = sieve.pick(kernels, &walk.filter, leaf, cuts)?;
                    count += picked.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
                    Ok(())
                },
            )
        },
    )?;
    Ok(count)
}
