//! Reads a file from the disk, or from an editor that holds it.

use crate::logic::Map;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_BYTES: u64 = 256 << 20;

/// The texts that an editor holds. They are read in place of their files.
#[derive(Clone, Debug, Default)]
pub struct Unsaved(Map<PathBuf, Arc<str>>);

/// The same for all the paths to a file, even one that is yet to be saved.
pub fn identity(path: &Path) -> PathBuf {
    let in_its_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_its_folder).unwrap_or_else(|| path.into())
}

impl Unsaved {
    pub fn set(&mut self, path: &Path, text: Option<&str>) {
        self.0.swap_remove(&identity(path));
        self.0.extend(text.map(|text| (identity(path), text.into())));
    }

    /// What the file holds now. For a folder, that is the list of its PLC files.
    pub(super) fn bytes(&self, path: &Path) -> Result<Vec<u8>, String> {
        if let Some(text) = self.0.get(&identity(path)) {
            return Ok(text.as_bytes().into());
        } else if path.is_dir() {
            return super::folders::listing(path).map(String::into_bytes);
        }
        let mut bytes = Vec::new();
        match std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
            Err(error) => Err(format!("cannot read `{}`: {error}", path.display())),
            Ok(size) if size as u64 > MAX_BYTES => {
                Err(format!("`{}` is larger than the limit of {} MiB", path.display(), MAX_BYTES >> 20))
            }
            Ok(_) => Ok(bytes),
        }
    }
}
