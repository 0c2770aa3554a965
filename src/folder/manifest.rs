//! The list of a folder's files. It is a container, like any other file.

use std::collections::HashSet;
use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use colordex_format::{Container, Header, LAYERS, Segment, Writer};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::place::{self, MANIFEST};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::layouts::is_layer;

/// How the name of a shard of layers ends.
pub(super) const LAYERED_SHARD: &str = ".layers";

/// Adds the last touches to a manifest that is being written.
pub(crate) type Finish<'a> = dyn Fn(&mut Writer) -> Result<()> + 'a;

/// What tells one file from any other.
#[derive(Clone, Copy, PartialEq, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Pin {
    length: U64,
    fingerprint: U32,
}

impl Pin {
    pub(super) fn of(header: &Header) -> Pin {
        Pin { length: header.length.into(), fingerprint: header.fingerprint.into() }
    }

    pub(super) fn length(self) -> u64 {
        self.length.get()
    }

    pub(super) fn name(self, number: usize) -> String {
        format!("shard-{number:04}-{:08x}.cdx", self.fingerprint.get())
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes and the fingerprint {:08x}", self.length, self.fingerprint.get())
    }
}

/// One file of a shard of layers.
#[derive(Clone, Copy, PartialEq, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Layer {
    serial: U64,
    pin: Pin,
}

impl Layer {
    pub(crate) fn new(serial: u64, header: &Header) -> Layer {
        Layer { serial: serial.into(), pin: Pin::of(header) }
    }

    pub(crate) fn serial(self) -> u64 {
        self.serial.get()
    }

    fn name(self, shard: usize) -> String {
        format!("layer-{shard:04}-{:06}-{:08x}.cdx", self.serial(), self.pin.fingerprint.get())
    }
}

/// A shard of an appendable index.
#[derive(Clone, PartialEq)]
pub(crate) struct LayeredShard {
    /// The different colors in all its layers.
    pub(crate) colors: u32,
    /// The oldest first. There is at least one.
    pub(crate) layers: Vec<Layer>,
}

/// There is at least one shard.
#[derive(PartialEq)]
pub(crate) enum Manifest {
    Shards(Vec<Pin>),
    Layers(Vec<LayeredShard>),
}

impl Manifest {
    const SHARDS: &str = "shards";
    pub(crate) const LAYERS: &str = "layers";

    pub(crate) fn path(folder: &Path) -> PathBuf {
        place::join(folder, MANIFEST)
    }

    /// The name and the pin of each file, shard by shard.
    pub(crate) fn files(&self) -> impl Iterator<Item = (String, Pin)> {
        (0..self.shards()).flat_map(|shard| self.files_of(shard))
    }

    pub(crate) fn shards(&self) -> usize {
        match self {
            Manifest::Shards(pins) => pins.len(),
            Manifest::Layers(shards) => shards.len(),
        }
    }

    pub(super) fn files_of(&self, shard: usize) -> Vec<(String, Pin)> {
        match self {
            Manifest::Shards(pins) => vec![(pins[shard].name(shard), pins[shard])],
            Manifest::Layers(shards) => {
                shards[shard].layers.iter().map(|layer| (layer.name(shard), layer.pin)).collect()
            }
        }
    }

    /// None unless the index is appendable.
    pub(crate) fn layered_shards(&self) -> &[LayeredShard] {
        match self {
            Manifest::Shards(_) => &[],
            Manifest::Layers(shards) => shards,
        }
    }

    /// A name for just this state of one shard. That of a shard of layers is no file's.
    pub(super) fn shard_name(&self, shard: usize) -> String {
        match self {
            Manifest::Shards(pins) => pins[shard].name(shard),
            Manifest::Layers(shards) => {
                let mix = |sum: u32, it: &Layer| sum.rotate_left(7) ^ it.pin.fingerprint.get();
                let digest = shards[shard].layers.iter().fold(0, mix);
                format!("shard-{shard:04}-{digest:08x}{LAYERED_SHARD}")
            }
        }
    }

    /// Puts the manifest in place, and returns its size. `finish` may add more to it.
    pub(super) fn publish(&self, folder: &Path, finish: &Finish<'_>) -> Result<u64> {
        let mut writer = Writer::create(&Manifest::path(folder))?;
        let count = U32::new(self.shards() as u32);
        match self {
            Manifest::Shards(pins) => {
                let mut segment = writer.segment(Self::SHARDS);
                segment.write(&count)?;
                segment.write(pins.as_slice())?;
            }
            Manifest::Layers(shards) => {
                writer.require(LAYERS);
                let mut segment = writer.segment(Self::LAYERS);
                segment.write(&count)?;
                for LayeredShard { colors, layers } in shards {
                    segment.write(&[*colors, layers.len() as u32].map(U32::new))?;
                    segment.write(layers.as_slice())?;
                }
            }
        }
        finish(&mut writer)?;
        Ok(writer.publish()?.length)
    }

    pub(crate) fn read(folder: &Path) -> Result<Manifest> {
        Manifest::decode(&Manifest::open(folder)?)
    }

    pub(super) fn open(folder: &Path) -> Result<Container> {
        place::open(&Manifest::path(folder)).map_err(|error| {
            if error.kind() != ErrorKind::Io(io::ErrorKind::NotFound) {
                return error;
            }
            let fault = format!("the folder has no {MANIFEST}, so no build has finished there");
            let shown = place::shown(folder);
            let message = format!("{}: not a colordex index ({fault})", shown.display());
            Error::new(ErrorKind::NotAnIndex, message)
        })
    }

    pub(super) fn decode(container: &Container) -> Result<Manifest> {
        container.verify()?;
        if is_layer(container) {
            return decode_layers(&container.segment(Self::LAYERS)?).map(Manifest::Layers);
        }
        let segment = container.segment(Self::SHARDS)?;
        let count = u64::from(segment.get::<U32>(0, 0)?.get());
        let is_whole = count > 0 && segment.len() == 4 + count * size_of::<Pin>() as u64;
        ensure!(segment, is_whole, "{} bytes do not list {count} shards", segment.len());
        Ok(Manifest::Shards(segment.slice(4, count)?.to_vec()))
    }
}

fn decode_layers(segment: &Segment) -> Result<Vec<LayeredShard>> {
    let count = segment.get::<U32>(0, 0)?.get();
    let mut offset = 4;
    let mut shards = Vec::new();
    let mut serials = HashSet::new();
    for shard in 0..count {
        let [colors, len] = segment.get::<[U32; 2]>(offset, 0)?.map(U32::get);
        let layers: &[Layer] = segment.slice(offset + 8, len.into())?;
        ensure!(segment, len > 0, "shard {shard} has no layer");
        for serial in layers.iter().map(|layer| layer.serial()) {
            let is_own = serial < 1 << 63 && serials.insert(serial);
            ensure!(segment, is_own, "no other layer can have the serial number {serial}");
        }
        offset += 8 + size_of_val(layers) as u64;
        shards.push(LayeredShard { colors, layers: layers.to_vec() });
    }
    let is_whole = count > 0 && offset == segment.len();
    ensure!(segment, is_whole, "{} bytes do not list {count} shards", segment.len());
    Ok(shards)
}

/// Whether a build has named the file at `path`: its name has the form of a shard's or a layer's,
/// and its own fingerprint.
pub(super) fn is_named_as_shard(path: &Path, header: &Header) -> bool {
    let (_, name) = place::split(path);
    let number = |at: usize| name.split('-').nth(at)?.parse::<usize>().ok();
    number(1).is_some_and(|shard| {
        let as_layer = number(2).map(|serial| Layer::new(serial as u64, header).name(shard));
        name == Pin::of(header).name(shard) || as_layer.as_ref() == Some(&name)
    })
}
