//! Keeps a growing index as it was on the days when it was furthest from a merged one.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use colordex::internals::inspect;
use serde_json::{Value, json};

use crate::workload::events::DAYS;

/// Before the last third of the year, the index is small and the longest windows do not fit.
const FIRST_DAY: usize = DAYS as usize * 2 / 3;

/// What makes a day bad.
const REASONS: [&str; 2] = ["the most layers", "the most rows outside the largest layer"];

pub struct WorstDays {
    folder: PathBuf,
    /// For each reason, the worst day so far and its score. Of equal days it is the latest.
    worst: [(usize, f64); 2],
}

impl WorstDays {
    pub fn new(folder: &Path) -> WorstDays {
        WorstDays { folder: folder.into(), worst: Default::default() }
    }

    /// Looks at an index of so many `days`.
    pub fn consider(&mut self, index: &Path, days: usize) -> Result<()> {
        if days < FIRST_DAY {
            return Ok(());
        }
        let layers = inspect(index)?.shards.into_iter();
        let points = Vec::from_iter(layers.filter_map(|(_, it)| Some(it?.description?.points)));
        let largest = points.iter().copied().max().unwrap_or_default();
        let scores =
            [points.len() as f64, 1.0 - largest as f64 / points.iter().sum::<u64>() as f64];

        self.link(index, days)?;
        let mut kept = vec![days];
        for (worst, score) in self.worst.iter_mut().zip(scores) {
            kept.push(worst.0);
            if score >= worst.1 {
                *worst = (days, score);
            }
        }
        for day in kept {
            if self.worst.iter().all(|worst| worst.0 != day) && self.path(day).exists() {
                fs::remove_dir_all(self.path(day))?;
            }
        }
        Ok(())
    }

    pub fn report(&self) -> Value {
        let day = |(reason, &(days, _)): (&str, &(usize, f64))| json!({ "reason": reason, "days": days, "index": self.path(days) });
        REASONS.into_iter().zip(&self.worst).map(day).collect()
    }

    /// The files of an index never change, so links to them are a copy.
    fn link(&self, index: &Path, days: usize) -> Result<()> {
        let copy = self.path(days);
        fs::create_dir(&copy)?;
        for entry in fs::read_dir(index)? {
            let entry = entry?;
            fs::hard_link(entry.path(), copy.join(entry.file_name()))?;
        }
        Ok(())
    }

    fn path(&self, days: usize) -> PathBuf {
        self.folder.join(format!("day-{days}.cdx"))
    }
}
