//! Finds the files that a deck includes, and bounds how much they may add.

use crate::error::{Result, bail};
use crate::io::format::Load;
use crate::io::text;
use std::collections::HashSet;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

const MAX_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 10_000;
const MAX_REPEATS: usize = 64;

pub struct Included {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    /// A file with other contents that the name could also have meant.
    pub rival: Option<PathBuf>,
}

/// The state of the reading of nested files.
pub struct Includes<'a> {
    load: Load<'a>,
    /// From the job's file to the one being read.
    open: Vec<PathBuf>,
    count: usize,
    /// Hashes of the contents, since a file has many paths.
    seen: HashSet<u64>,
    /// The bytes of all distinct files.
    pub size: usize,
    /// The bytes of files that were read again.
    repeated: usize,
}

impl<'a> Includes<'a> {
    pub fn new(job: &Path, size: usize, load: Load<'a>) -> Self {
        Self { load, open: vec![job.to_owned()], count: 0, seen: HashSet::new(), size, repeated: 0 }
    }

    /// Reads a file that the innermost open one names. It is open until [`Includes::close`].
    pub fn open(&mut self, name: &str) -> Result<Included> {
        if self.open.len() > MAX_DEPTH {
            bail!(Io, "includes are nested over {MAX_DEPTH} deep; does a file include itself?");
        }
        if self.count >= MAX_INCLUDES {
            bail!(Io, "there are over {MAX_INCLUDES} includes");
        }
        self.count += 1;
        let file = self.find(name)?;
        if self.open.contains(&file.path) {
            bail!(Io, "{} includes itself, in a cycle", file.path.display());
        }
        if self.seen.insert(self.seen.hasher().hash_one(&file.bytes)) {
            self.size += file.bytes.len();
        } else {
            self.repeated += file.bytes.len();
        }
        if self.repeated / MAX_REPEATS > self.size + (1 << 19) {
            bail!(Io, "files are included again and again, out of proportion to their size");
        }
        self.open.push(file.path.clone());
        Ok(file)
    }

    pub fn close(&mut self) {
        self.open.pop();
    }

    /// Abaqus and CalculiX look in the folder of the job. Failing that, the file may be beside the
    /// one that names it.
    fn find(&self, name: &str) -> Result<Included> {
        let beside = |file: &PathBuf| -> PathBuf {
            file.parent().unwrap_or(file).join(name.replace('\\', "/")).components().collect()
        };
        let load = |path: &Path| (self.load)(path).map(text::narrow);
        let [of_job, near] = [0, self.open.len() - 1].map(|at| beside(&self.open[at]));
        let other = (near != of_job).then(|| load(&near));
        match (load(&of_job), other) {
            // It would include itself.
            (Ok(_), Some(Ok(bytes))) if self.open.contains(&of_job) => {
                Ok(Included { path: near, bytes, rival: None })
            }
            (Ok(bytes), other) => {
                let differs = other.is_some_and(|other| other.is_ok_and(|other| other != bytes));
                Ok(Included { path: of_job, bytes, rival: differs.then_some(near) })
            }
            (Err(_), Some(Ok(bytes))) => Ok(Included { path: near, bytes, rival: None }),
            (Err(error), _) => Err(error),
        }
    }
}
