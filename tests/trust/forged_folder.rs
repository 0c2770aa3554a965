//! A folder of layers in which one file is forged, and the manifest lists it all the same.

use std::fs;
use std::path::{Path, PathBuf};

use colordex::internals::index_files;

use crate::Scratch;
use crate::forge::{FINGERPRINT, Forgery};

const MANIFEST: &str = "colordex.manifest";

pub struct ForgedFolder {
    scratch: Scratch,
    /// The name and the sound bytes of each layer, and last of the manifest.
    files: Vec<(String, Forgery)>,
}

impl ForgedFolder {
    pub fn of(sound: &Path) -> ForgedFolder {
        let read = |path: PathBuf| {
            let name = path.file_name().unwrap().to_str().unwrap().into();
            (name, Forgery::of(fs::read(path).unwrap()))
        };
        let paths = index_files(sound).unwrap().into_iter().chain([sound.join(MANIFEST)]);
        ForgedFolder { scratch: Scratch::new(), files: paths.map(read).collect() }
    }

    /// The number of its files.
    pub fn len(&self) -> usize {
        self.files.len()
    }

    /// Writes the folder with a `change` to the file with this `number`.
    pub fn set(&self, number: usize, change: impl FnOnce(&mut Forgery)) -> &Path {
        let mut files = self.files.clone();
        change(&mut files[number].1);
        let (_, mut manifest) = files.pop().unwrap();
        let path = &self.scratch.path;
        let _ = fs::remove_dir_all(path);
        fs::create_dir(path).unwrap();
        for ((name, layer), (_, sound)) in files.into_iter().zip(&self.files) {
            let bytes = layer.sealed();
            let [old, new] =
                [&sound.bytes, &bytes].map(|it| *it[FINGERPRINT..].first_chunk().unwrap());
            let pins = manifest.segment("layers");
            if let Some(at) = pins.windows(4).position(|it| it == old) {
                pins[at..at + 4].copy_from_slice(&new);
            }
            let [old, new] = [old, new].map(|it| format!("{:08x}", u32::from_le_bytes(it)));
            fs::write(path.join(name.replace(&old, &new)), bytes).unwrap();
        }
        fs::write(path.join(MANIFEST), manifest.sealed()).unwrap();
        path
    }
}
