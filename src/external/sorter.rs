//! The external sorter: stable, so its output depends on neither memory nor threads.
//!
//! Records gather in a buffer. A full buffer is radix-sorted and spilled as a run, on a second
//! thread if there is one, while the next fills. Runs are merged in groups until one merge is left.

use std::mem;

use super::{Background, Record, Sorted, Spill, Stream, StreamWriter, radix};
use crate::error::Result;

/// Longer runs cost more in page faults and cache misses than they save in merging.
const MAX_RUN_BYTES: usize = 96 << 20;

/// Sorts any number of records in bounded memory.
pub(crate) struct Sorter<T: Record> {
    spill: Spill,
    run_len: usize,
    block_bytes: usize,
    fan_in: usize,
    parallel: bool,
    buffer: Vec<T>,
    spare: Buffers<T>,
    busy: Background<Run<T>>,
    runs: Vec<Stream<T>>,
}

/// Records and the scratch space to sort them in.
type Buffers<T> = (Vec<T>, Vec<T>);
type Run<T> = (Stream<T>, Buffers<T>);

impl<T: Record> Sorter<T> {
    /// A sorter that uses up to `memory` bytes while it is filled, and a quarter of that after.
    pub(crate) fn new(spill: &Spill, memory: usize, threads: usize) -> Self {
        let block_bytes = (memory / 512).clamp(256, 1 << 20);
        Sorter {
            spill: spill.clone(),
            run_len: ((memory / 3).min(MAX_RUN_BYTES) / size_of::<T>()).max(2),
            block_bytes,
            fan_in: (memory / 4 / block_bytes).max(2),
            parallel: threads > 1,
            buffer: Vec::new(),
            spare: Buffers::default(),
            busy: Background::IDLE,
            runs: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, record: T) -> Result<()> {
        if self.buffer.len() == self.run_len {
            self.end_run(self.parallel)?;
        }
        self.buffer.push(record);
        Ok(())
    }

    /// The records by key, equal keys in the order pushed.
    pub(crate) fn finish(mut self) -> Result<Sorted<T>> {
        self.end_run(false)?;
        self.buffer = Vec::new();
        self.spare = Buffers::default();
        let spill = &self.spill;
        let block_bytes = self.block_bytes;
        Sorted::merge(reduce(mem::take(&mut self.runs), self.fan_in, |group| {
            let mut sorted = Sorted::merge(group)?;
            let mut run = StreamWriter::new(spill, block_bytes);
            while let Some(record) = sorted.next()? {
                run.push(record)?;
            }
            run.finish()
        })?)
    }

    #[cold]
    fn end_run(&mut self, in_background: bool) -> Result<()> {
        if let Some(run) = self.busy.wait()? {
            self.keep(run);
        }
        let (empty, mut scratch) = mem::take(&mut self.spare);
        let mut records = mem::replace(&mut self.buffer, empty);
        let spill = self.spill.clone();
        let block_len = self.block_bytes.div_ceil(size_of::<T>());
        let job = move || {
            scratch.resize(records.len(), T::new_zeroed());
            radix::sort(&mut records, &mut scratch);
            let mut run = Stream::default();
            for block in records.chunks(block_len) {
                run.push_block(&spill, block)?;
            }
            records.clear();
            Ok((run, (records, scratch)))
        };
        if in_background { self.busy.start(job) } else { job().map(|run| self.keep(run)) }
    }

    fn keep(&mut self, (run, buffers): Run<T>) {
        self.runs.push(run);
        self.spare = buffers;
    }
}

/// Merges neighbouring runs, `fan_in` at a time, until no more than `fan_in` are left.
pub(crate) fn reduce<R>(
    mut runs: Vec<R>,
    fan_in: usize,
    mut merge: impl FnMut(Vec<R>) -> Result<R>,
) -> Result<Vec<R>> {
    while runs.len() > fan_in {
        let mut rest = mem::take(&mut runs).into_iter();
        while rest.len() > 1 && runs.len() + rest.len() > fan_in {
            runs.push(merge(rest.by_ref().take(fan_in).collect())?);
        }
        runs.extend(rest);
    }
    Ok(runs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::external::Word;

    fn check<W: Word + std::fmt::Debug>(
        len: u32,
        memory: usize,
        threads: usize,
        mut key: impl FnMut() -> W,
    ) -> u64 {
        let spill = Spill::new(std::env::temp_dir(), memory);
        let mut expected: Vec<[W; 2]> = (0..len).map(|index| [key(), index.into()]).collect();
        let mut sorter = Sorter::new(&spill, memory, threads);
        for &record in &expected {
            sorter.push(record).unwrap();
        }
        let mut sorted = sorter.finish().unwrap();
        let found: Vec<_> = std::iter::from_fn(|| sorted.next().unwrap()).collect();
        expected.sort_by_key(|record| record[0]);
        assert_eq!(found, expected);
        spill.written()
    }

    #[test]
    fn sorts_stably_at_any_width_and_skew() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in [0, 1, 199, 5000, 70_000] {
            assert_eq!(check(len, 64 << 20, 1, || rng.u32(..)), 0, "what fits is not spilled");
            check(len, 64 << 20, 1, || rng.u32(u32::MAX - 2..));
            check(len, 64 << 20, 1, || rng.u64(..) >> rng.u32(..64));
            check(len, 1 << 20, 2, || rng.u128(..) >> rng.u32(..128));
        }
    }

    #[test]
    fn merges_in_several_levels() {
        // 59 runs, merged two at a time.
        let mut rng = fastrand::Rng::with_seed(2);
        for threads in [1, 2] {
            let written = check(5000, 2048, threads, || rng.u32(..50));
            assert!(written > 4 * 5000 * 8);
        }
    }
}
