//! Streams rows to standard output.

mod style;

pub use style::{Cell, Format, Lines, Style};

use std::io::{self, BufWriter, StdoutLock, Write};
use std::sync::mpsc;
use std::thread;

use colordex::Threads;

/// A listing of so many pages is worth a thread, which stays as many ahead.
const FEW_PAGES: usize = 64;

type Made = Result<Lines, colordex_request::Error>;

pub struct Table<'s> {
    out: BufWriter<StdoutLock<'static>>,
    style: &'s Style,
}

impl<'s> Table<'s> {
    /// Writes the header.
    pub fn new(style: &'s Style) -> io::Result<Self> {
        let mut table =
            Table { out: BufWriter::with_capacity(1 << 16, io::stdout().lock()), style };
        table.write(&style.header())?;
        Ok(table)
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        let mut line = Vec::new();
        self.style.row(cells, &mut line);
        self.write(&line)
    }

    /// Writes the pages, and finishes. Past the first few, a thread makes the next ones while this
    /// one writes.
    pub fn print(mut self, mut pages: impl Iterator<Item = Made> + Send) -> anyhow::Result<()> {
        let alone = if Threads::cores() > 1 { FEW_PAGES } else { usize::MAX };
        self.write_pages(pages.by_ref().take(alone))?;
        if let Some(next) = pages.next() {
            let (sender, made) = mpsc::sync_channel(FEW_PAGES);
            thread::scope(|scope| {
                let make =
                    move || [next].into_iter().chain(pages).all(|it| sender.send(it).is_ok());
                thread::Builder::new().spawn_scoped(scope, make)?;
                self.write_pages(made.into_iter())
            })?;
        }
        Ok(self.finish()?)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn write_pages(&mut self, pages: impl Iterator<Item = Made>) -> anyhow::Result<()> {
        for page in pages {
            self.write(&page?.text)?;
        }
        Ok(())
    }

    fn write(&mut self, text: &[u8]) -> io::Result<()> {
        self.out.write_all(text)?;
        if self.style.on_terminal { self.out.flush() } else { Ok(()) }
    }
}
