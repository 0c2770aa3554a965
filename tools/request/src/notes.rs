//! What the user should know beside the answer.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::Result;

/// A batch may have a million reasons for one kind of note. So many of them are told.
const SUBJECTS_A_TOPIC: usize = 5;

/// The notes of one request or batch. Threads may share it.
#[derive(Debug)]
pub struct Notes(Option<Mutex<Told>>);

#[derive(Debug, Default)]
struct Told {
    /// The topic and the subject of every note so far.
    keys: Vec<(&'static str, String)>,
    untaken: Vec<String>,
}

impl Default for Notes {
    fn default() -> Notes {
        Notes::new()
    }
}

impl Notes {
    /// For a question whose notes are not wanted. None are worked out.
    pub const fn ignored() -> Notes {
        Notes(None)
    }

    /// No notes yet.
    pub fn new() -> Notes {
        Notes(Some(Mutex::default()))
    }

    /// The notes since the last call, in order.
    pub fn take(&self) -> Vec<String> {
        self.told().map(|mut told| std::mem::take(&mut told.untaken)).unwrap_or_default()
    }

    pub(crate) fn are_wanted(&self) -> bool {
        self.0.is_some()
    }

    /// Adds a note, unless it has been made before.
    pub fn add(&self, topic: &'static str, note: String) {
        if self.is_new(topic, &note) {
            self.push(note);
        }
    }

    /// Adds the note that `write` works out, unless there has been one on this subject.
    pub(crate) fn add_with(
        &self,
        topic: &'static str,
        subject: &str,
        write: impl FnOnce() -> Result<String>,
    ) -> Result<()> {
        if self.is_new(topic, subject) {
            self.push(write()?);
        }
        Ok(())
    }

    pub(crate) fn push(&self, note: String) {
        if let Some(mut told) = self.told() {
            told.untaken.push(note);
        }
    }

    fn is_new(&self, topic: &'static str, subject: &str) -> bool {
        let Some(mut told) = self.told() else { return false };
        let earlier = || told.keys.iter().filter(|key| key.0 == topic);
        let count = earlier().count();
        if count > SUBJECTS_A_TOPIC || earlier().any(|key| key.1 == subject) {
            return false;
        }
        told.keys.push((topic, subject.into()));
        if count == SUBJECTS_A_TOPIC {
            told.untaken.push(format!("further notes on {topic} are left out"));
        }
        count < SUBJECTS_A_TOPIC
    }

    fn told(&self) -> Option<MutexGuard<'_, Told>> {
        self.0.as_ref().map(|told| told.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
