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
    pub(crate) const ZONE: &str = "zone";

    /// A file without any has no such segment.
    pub(crate) fn write(&self, writer: &mut Writer) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let mut segment = writer.segment(Self::SEGMENT);
        for text in self.0.iter().flat_map(|(name, value)| [name, value]) {
            segment.write(&U32::new(text.len() as u32))?;
            segment.write(text.as_bytes())?;
        }
        Ok(())
    }

    pub(crate) fn read(container: &Container) -> Result<Settings> {
        let mut settings = Settings::default();
        if !container.has(Self::SEGMENT) {
            return Ok(settings);
        }
        let segment = container.segment(Self::SEGMENT)?;
        let mut offset = 0;
        while offset < segment.len() {
            let mut text = || {
                let bytes =
                    segment.bytes(offset + 4, segment.get::<U32>(offset, 0)?.get().into())?;
                offset += 4 + bytes.len() as u64;
                String::from_utf8(bytes.to_vec()).map_err(|_| segment.damaged("it is not UTF-8"))
            };
            settings.0.push((text()?, text()?));
        }
        Ok(settings)
    }

    pub(crate) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        for (name, value) in &self.0 {
            emit!(out, "{} {value:?}", name.escape_debug());
        }
        Ok(())
    }
}
