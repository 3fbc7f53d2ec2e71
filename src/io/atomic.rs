//! Writing a file so that a failure leaves the previous one whole, and no half file.

use crate::error::{Result, error};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A file that is written, but does not have its name yet. Dropped, it leaves nothing.
pub struct Draft {
    /// As the host gave it, for messages.
    path: PathBuf,
    /// Where it is, and where it goes. `None` for a device, which is written at once.
    places: Option<[PathBuf; 2]>,
}

/// If `durable`, the new file is on the disk before it takes the name.
pub fn write(
    path: &Path,
    durable: bool,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    Draft::new(path, durable, contents)?.publish()
}

impl Draft {
    pub fn new(
        path: &Path,
        durable: bool,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        // Renaming onto a link or a device would replace it, not write to it.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        // Random, since ranks on several machines share folders and can share process numbers.
        let name = format!(".sinew-{:016x}.tmp", RandomState::new().hash_one(path));
        let places = (!target.exists() || target.is_file())
            .then(|| [target.with_file_name(name), target.clone()]);
        let draft = Self { path: path.to_owned(), places };
        let fill = || {
            let place = draft.places.as_ref().map_or(&target, |places| &places[0]);
            let mut file = BufWriter::new(File::create(place)?);
            contents(&mut file)?;
            file.flush()?;
            if durable && draft.places.is_some() { file.get_ref().sync_all() } else { Ok(()) }
        };
        draft.report(fill())?;
        Ok(draft)
    }

    pub fn publish(mut self) -> Result<()> {
        self.report(self.places.iter().try_for_each(|[from, to]| fs::rename(from, to)))?;
        self.places = None;
        Ok(())
    }

    fn report(&self, outcome: io::Result<()>) -> Result<()> {
        outcome.map_err(|cause| error!(Io, "cannot write {}: {cause}", self.path.display()))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // The first failure is the one to report.
        self.places.iter().for_each(|[draft, _]| drop(fs::remove_file(draft)));
    }
}
