//! The file of a saved state: a header, labelled arrays of doubles, and a checksum. `docs/states.md`
//! gives the format, which every later release must go on reading.

use super::atomic;
use crate::error::{Result, bail, error};
use crate::parallel::room;
use std::collections::BTreeMap;
use std::path::Path;

const MAGIC: &[u8; 8] = b"SINEWSTA";
const VERSION: u32 = 1;

/// What a state must share with the solver that takes it.
#[derive(Clone, Copy, PartialEq)]
pub struct Identity {
    pub dim: u32,
    pub degree: u32,
    pub cells: u64,
    pub fingerprint: u64,
}

pub struct Record {
    pub identity: Identity,
    /// By their kind, and the tag or region of a load.
    pub arrays: BTreeMap<(u32, i32), Vec<f64>>,
}

impl Record {
    pub fn write(&self, path: &Path) -> Result<()> {
        let Identity { dim, degree, cells, fingerprint } = self.identity;
        atomic::write(path, true, |file| {
            let mut checksum = crc32fast::Hasher::new();
            let mut put = |bytes: &[u8]| {
                checksum.update(bytes);
                file.write_all(bytes)
            };
            put(MAGIC)?;
            [VERSION, dim, degree, self.arrays.len() as u32]
                .iter()
                .try_for_each(|x| put(&x.to_le_bytes()))?;
            [cells, fingerprint].iter().try_for_each(|x| put(&x.to_le_bytes()))?;
            for ((kind, tag), values) in &self.arrays {
                put(&[
                    &kind.to_le_bytes()[..],
                    &tag.to_le_bytes(),
                    &(values.len() as u64).to_le_bytes(),
                ]
                .concat())?;
                for values in values.chunks(4096) {
                    put(&values.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<u8>>())?;
                }
            }
            file.write_all(&checksum.finalize().to_le_bytes())
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let unreadable = |cause| error!(Io, "cannot read {}: {cause}", path.display());
        let about = std::fs::metadata(path).map_err(unreadable)?;
        if !about.is_file() {
            bail!(Io, "cannot read {}: it is not a regular file", path.display());
        }
        room::check((about.len() as usize).saturating_mul(2), "reading the state")?;
        Self::parse(&std::fs::read(path).map_err(unreadable)?)
            .map_err(|error| error.context(path.display()))
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let Some(mut rest) = bytes.strip_prefix(MAGIC) else {
            bail!(Io, "this is not a state file of Sinew's, or its start is damaged");
        };
        let version = u32::from_le_bytes(take(&mut rest)?);
        if version > VERSION {
            bail!(
                Io,
                "the file has format version {version}, which is newer than this library's {VERSION}"
            );
        }
        let Some((body, checksum)) = rest.split_last_chunk() else {
            bail!(Io, "the file is damaged: it is truncated")
        };
        if version == 0
            || crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*checksum)
        {
            bail!(Io, "the file is damaged or truncated: its checksum does not match");
        }
        rest = body;
        let [dim, degree, count] =
            [take(&mut rest)?, take(&mut rest)?, take(&mut rest)?].map(u32::from_le_bytes);
        let [cells, fingerprint] = [take(&mut rest)?, take(&mut rest)?].map(u64::from_le_bytes);
        let mut arrays = BTreeMap::new();
        for _ in 0..count {
            let key = (u32::from_le_bytes(take(&mut rest)?), i32::from_le_bytes(take(&mut rest)?));
            let len = u64::from_le_bytes(take(&mut rest)?);
            let Some(entries) =
                usize::try_from(len.saturating_mul(8)).ok().and_then(|len| rest.split_off(..len))
            else {
                bail!(
                    Io,
                    "the file is damaged: an array claims {len} entries, more than it has room for"
                );
            };
            let values: Vec<f64> =
                entries.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
            if !values.iter().all(|x| x.is_finite()) || arrays.insert(key, values).is_some() {
                bail!(Io, "the file is damaged: array {} is repeated or not finite", key.0);
            }
        }
        if !rest.is_empty() {
            bail!(Io, "the file is damaged: {} bytes follow its last array", rest.len());
        }
        Ok(Self { identity: Identity { dim, degree, cells, fingerprint }, arrays })
    }
}

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N]> {
    let Some((bytes, after)) = rest.split_first_chunk() else {
        bail!(Io, "the file is damaged: it is truncated")
    };
    *rest = after;
    Ok(*bytes)
}
