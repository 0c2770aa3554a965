//! The line that shows how far a build has come. It is drawn on a terminal only,
//! and erased at the end.

use std::ops::ControlFlow;
use std::time::Duration;

use colordex::Progress;
use indicatif::{ProgressBar, ProgressStyle};

const READING: &str = "{elapsed_precise} reading: {human_pos} rows";
const PASS: &str = "{elapsed_precise} [{bar:24}] {percent:>3}% {wide_msg}";

pub struct Meter(ProgressBar);

impl Meter {
    pub fn start() -> Meter {
        let bar = ProgressBar::no_length().with_style(style(READING));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Meter(bar)
    }

    #[inline]
    pub fn rows_read(&self, rows: u64) {
        if rows.is_multiple_of(4096) {
            self.0.set_position(rows);
        }
    }

    /// The callback for the passes that follow the reading.
    pub fn passes(&self) -> impl Fn(Progress) -> ControlFlow<()> + use<> {
        let bar = self.0.clone();
        move |Progress { pass, done, total, .. }| {
            bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            });
            if bar.message() != pass {
                bar.set_style(style(PASS));
                bar.set_message(pass);
            }
            ControlFlow::Continue(())
        }
    }

    /// Writes a line above the meter.
    pub fn note(&self, note: &str) {
        self.0.suspend(|| crate::text::say(format_args!("note: {note}")));
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> ")
}
