//! Writing a file so that a failure leaves the previous one whole, and no half file. A file that is
//! written again keeps its mode, its owner and its links.

use crate::error::{Result, error};
use std::fs::{self, File, Metadata, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A file that is written, but does not have its name yet. Dropped, it leaves nothing.
pub struct Draft {
    /// As the host gave it, for messages.
    path: PathBuf,
    /// Where it is, and where it goes. `None` for a device, which is written at once.
    places: Option<[PathBuf; 2]>,
    /// Whether it must be copied into the old file, which a new one cannot stand for.
    is_copied: bool,
    durable: bool,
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
        let mut draft = Self { path: path.to_owned(), places: None, is_copied: false, durable };
        let filled = draft.create().and_then(|file| {
            let mut file = BufWriter::new(file);
            contents(&mut file)?;
            file.flush()?;
            if durable && draft.places.is_some() { file.get_ref().sync_all() } else { Ok(()) }
        });
        draft.report(filled)?;
        Ok(draft)
    }

    fn create(&mut self) -> io::Result<File> {
        let old = fs::metadata(&self.path).ok();
        // Renaming onto a device or a link would replace it, not write to it.
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return File::create(&self.path);
        }
        let target = through_links(&self.path)?;
        if let Some(old) = &old {
            // Renaming asks no leave of the old file, and root would be given any.
            if old.permissions().readonly() {
                return Err(io::Error::other("it is read-only"));
            }
            OpenOptions::new().write(true).open(&target)?;
        }
        // Random, since ranks on several machines share folders and can share process numbers.
        let name = format!(".sinew-{:016x}.tmp", RandomState::new().hash_one(&self.path));
        let place = target.with_file_name(name);
        let file = File::create_new(&place)?;
        self.places = Some([place, target]);
        self.is_copied = old.is_some_and(|old| !takes_after(&file, &old));
        Ok(file)
    }

    pub fn publish(mut self) -> Result<()> {
        let Some([from, to]) = self.places.clone() else { return Ok(()) };
        if !self.is_copied {
            self.report(fs::rename(from, to))?;
            self.places = None;
            return Ok(());
        }
        let mut old = self.report(OpenOptions::new().write(true).open(to))?;
        let copied = File::open(&from).and_then(|mut draft| {
            let len = io::copy(&mut draft, &mut old)?;
            old.set_len(len)?;
            if self.durable { old.sync_all() } else { Ok(()) }
        });
        if let Err(cause) = copied {
            // The old file is spoilt by now, so the draft stays.
            self.places = None;
            let cause = format!("{cause}; its new contents are in {}", from.display());
            return self.report(Err(io::Error::other(cause)));
        }
        Ok(())
    }

    fn report<T>(&self, outcome: io::Result<T>) -> Result<T> {
        outcome.map_err(|cause| error!(Io, "cannot write {}: {cause}", self.path.display()))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // The first failure is the one to report.
        self.places.iter().for_each(|[draft, _]| drop(fs::remove_file(draft)));
    }
}

/// Where symbolic links lead, though no file may be there yet.
fn through_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) => path = path.parent().unwrap_or(Path::new("")).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links go round in a loop"))
}

/// Gives a new file an old one's owner and mode. Returns whether it can then take its place.
fn takes_after(new: &File, old: &Metadata) -> bool {
    #[cfg(unix)]
    let is_alike = {
        use std::os::unix::fs::{MetadataExt, fchown};
        let has_owner =
            new.metadata().is_ok_and(|it| (it.uid(), it.gid()) == (old.uid(), old.gid()));
        (has_owner || fchown(new, Some(old.uid()), Some(old.gid())).is_ok()) && old.nlink() == 1
    };
    #[cfg(not(unix))]
    let is_alike = true;
    new.set_permissions(old.permissions()).is_ok() && is_alike
}
