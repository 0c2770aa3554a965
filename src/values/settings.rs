//! How a file's rows were read, so that rows can be added in the same way. No query needs it.

use std::io::Write;

use colordex_format::{Container, Writer};
use zerocopy::little_endian::U32;

use crate::error::{Result, emit};

/// Names with values, in order. A name may come several times.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings(pub(crate) Vec<(String, String)>);

impl Settings {
    pub(crate) const SEGMENT: &str = "settings";
    /// The segment of those that a program may ignore when it adds rows.
    pub(crate) const HINTS: &str = "hints";
    pub(crate) const ZONE: &str = "zone";
    /// How the names of those start.
    const HINT_PREFIX: &str = "hint.";

    /// A segment that would be empty is left out.
    pub(crate) fn write(&self, writer: &mut Writer) -> Result<()> {
        for name in [Self::SEGMENT, Self::HINTS] {
            if self.of_segment(name).next().is_none() {
                continue;
            }
            let mut segment = writer.segment(name);
            for text in self.of_segment(name).flat_map(|(name, value)| [name, value]) {
                segment.write(&U32::new(text.len() as u32))?;
                segment.write(text.as_bytes())?;
            }
        }
        Ok(())
    }

    /// Those of both segments.
    pub(crate) fn read(container: &Container) -> Result<Settings> {
        let mut settings = Settings::default();
        for name in [Self::SEGMENT, Self::HINTS].into_iter().filter(|name| container.has(name)) {
            let segment = container.segment(name)?;
            let mut offset = 0;
            while offset < segment.len() {
                let mut text = || {
                    let len = segment.get::<U32>(offset, 0)?.get();
                    let bytes = segment.bytes(offset + 4, len.into())?;
                    offset += 4 + bytes.len() as u64;
                    String::from_utf8(bytes.to_vec())
                        .map_err(|_| segment.damaged("it is not UTF-8"))
                };
                settings.0.push((text()?, text()?));
            }
        }
        Ok(settings)
    }

    /// The names and values that belong in `segment`.
    fn of_segment(&self, segment: &str) -> impl Iterator<Item = &(String, String)> {
        let wants_hints = segment == Self::HINTS;
        self.0.iter().filter(move |(name, _)| name.starts_with(Self::HINT_PREFIX) == wants_hints)
    }

    pub(crate) fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<()> {
        for (name, value) in self.of_segment(segment) {
            emit!(out, "{} {value:?}", name.escape_debug());
        }
        Ok(())
    }
}
