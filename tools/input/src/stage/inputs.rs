//! Takes the [digest](super::digests) of each input while it is read.

use std::hash::Hasher;

use twox_hash::XxHash64;

use super::Stage;
use crate::columns::fold;
use crate::error::Result;
use crate::partition::Partition;

impl Stage<'_> {
    /// Runs `read`, which passes all bytes of this input to the hasher, if it gets one. Equal files
    /// differ in their rows if columns come from their `partitions`.
    pub fn digest_bytes(
        &mut self,
        partitions: &[Partition],
        read: impl FnOnce(&mut Self, Option<&mut XxHash64>) -> Result<()>,
    ) -> Result<()> {
        if !self.options.keeps_digests {
            return read(self, None);
        }
        let mut hasher = XxHash64::with_seed(0);
        for (name, value) in partitions {
            if self.options.columns.iter().any(|column| fold(column) == fold(name)) {
                hasher.write(value.as_deref().unwrap_or_default().as_bytes());
                hasher.write_u8(0);
            }
        }
        self.table.digests.has_rows = false;
        read(self, Some(&mut hasher))?;
        self.record_digest(hasher.finish());
        Ok(())
    }

    /// Runs `read` on an input that has rows and no bytes.
    pub fn digest_rows(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.table.digests.has_rows = false;
        self.table.digests.row_sum = self.options.keeps_digests.then_some(0);
        let outcome = read(self);
        if let Some(sum) = self.table.digests.row_sum.take() {
            self.record_digest(sum);
        }
        outcome
    }

    /// Inputs without rows are often alike, and do no harm.
    fn record_digest(&mut self, digest: u64) {
        if self.table.digests.has_rows
            && let Some(note) = self.table.digests.record(&self.input, digest)
        {
            self.say(&note);
        }
    }
}
