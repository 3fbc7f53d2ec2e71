//! How much memory is at hand. A failed allocation would abort the host, so large ones ask first.

use crate::error::{Result, bail};
use std::fs::read_to_string;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Smaller requests are not worth the files that a full check reads.
const SMALL: usize = 4 << 20;
/// Kept free for the many small allocations that go unchecked.
const MARGIN: u64 = 32 << 20;
/// The size of a worker's stack.
pub(super) const STACK: usize = 8 << 20;
/// The address space that a worker reserves: its stack, and an arena of the C library's allocator.
const PER_WORKER: u64 = STACK as u64 + (64 << 20);

/// The workers of this process beyond the first of each pool.
pub(super) static SPARE_WORKERS: AtomicUsize = AtomicUsize::new(0);

const SMALLER: &str = "use a coarser mesh or a lower degree";
const FEWER_THREADS: &str = "each thread reserves address space, so use fewer threads \
                             (SINEW_NUM_THREADS), or raise the limit (ulimit -v)";

/// Refuses to go on if `bytes` more would not fit.
pub fn check(bytes: usize, purpose: &str) -> Result<()> {
    check_address_space(bytes, 0, purpose)?;
    if bytes < SMALL {
        return Ok(());
    }
    shared_rooms().iter().flatten().try_for_each(|room| room.check(bytes as u64, 1, purpose))
}

/// The same for memory that is reserved and mostly never touched. With one thread, `saving` bytes
/// less of it would be needed.
pub fn check_address_space(bytes: usize, saving: usize, purpose: &str) -> Result<()> {
    let Some(room) = address_space_room() else { return Ok(()) };
    let freed = saving as u64 + PER_WORKER * SPARE_WORKERS.load(Ordering::Relaxed) as u64;
    let advice = if fits(bytes as u64, room + freed) { FEWER_THREADS } else { SMALLER };
    check_room(bytes as u64, room, purpose, advice)
}

/// Free memory that other processes draw on too.
#[derive(Clone, Copy)]
pub struct SharedRoom {
    pub bytes: u64,
    /// The same for all processes of a machine that share it, and never 0.
    pub name: u32,
}

impl SharedRoom {
    /// Refuses the sum of what some ranks want.
    pub fn check(&self, bytes: u64, ranks: usize, purpose: &str) -> Result<()> {
        if ranks <= 1 {
            return check_room(bytes, self.bytes, purpose, SMALLER);
        }
        let purpose = format!("{purpose}, on the {ranks} ranks that share a machine,");
        check_room(bytes, self.bytes, &purpose, &format!("{SMALLER}, or more machines"))
    }
}

/// That of the machine, and that of the process's control group.
pub fn shared_rooms() -> [Option<SharedRoom>; 2] {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    [system_room(), cgroup_room(&groups, Path::new("/sys/fs/cgroup"))]
}

fn fits(bytes: u64, room: u64) -> bool {
    bytes.saturating_add(MARGIN) <= room
}

fn check_room(bytes: u64, room: u64, purpose: &str, advice: &str) -> Result<()> {
    if !fits(bytes, room) {
        bail!(
            Memory,
            "not enough memory: {purpose} would take about {:.0} MB, and {:.0} MB are at hand; {advice}",
            bytes as f64 / 1e6,
            room.saturating_sub(MARGIN) as f64 / 1e6
        );
    }
    Ok(())
}

/// The number after `key` in a file of lines such as `MemAvailable: 123 kB`.
pub(super) fn entry(path: impl AsRef<Path>, key: &str) -> Option<u64> {
    let text = read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn system_room() -> Option<SharedRoom> {
    let swap = entry("/proc/meminfo", "SwapFree:").unwrap_or(0);
    Some(SharedRoom { bytes: (entry("/proc/meminfo", "MemAvailable:")? + swap) * 1024, name: 1 })
}

#[cfg(unix)]
fn address_space_room() -> Option<u64> {
    let room = |resource, used| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is a valid place for the result.
        let status = unsafe { libc::getrlimit(resource, &mut limit) };
        (status == 0 && limit.rlim_cur != libc::RLIM_INFINITY).then(|| {
            let used = entry("/proc/self/status", used).unwrap_or(0) * 1024;
            limit.rlim_cur.saturating_sub(used)
        })
    };
    let rooms = [room(libc::RLIMIT_AS, "VmSize:"), room(libc::RLIMIT_DATA, "VmData:")];
    rooms.into_iter().flatten().min()
}

#[cfg(not(unix))]
fn address_space_room() -> Option<u64> {
    None
}

/// The tightest limit on the process's control group or an ancestor, in either cgroup version.
/// `groups` lists the process's, and `mount` is where the hierarchies are.
fn cgroup_room(groups: &str, mount: &Path) -> Option<SharedRoom> {
    let room = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit, usage, total) = match controllers {
            "" => ("", "memory.max", "memory.current", ""),
            "memory" => ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
            _ => return None,
        };
        let room_in = |group: &Path| {
            let folder = mount.join(root).join(group);
            let limit = entry(folder.join(limit), "")?;
            // The kernel gives up cached files, even those in use, before it kills a process.
            let cached = |list| entry(folder.join("memory.stat"), &format!("{total}{list}_file "));
            let cache: u64 = ["active", "inactive"].into_iter().filter_map(cached).sum();
            let used = entry(folder.join(usage), "")?.saturating_sub(cache);
            Some(SharedRoom { bytes: limit.saturating_sub(used), name: name_of(&folder) })
        };
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        ancestors.filter_map(room_in).min_by_key(|room| room.bytes)
    };
    groups.lines().filter_map(room).min_by_key(|room| room.bytes)
}

/// By its inode, since every container calls its own group "/".
fn name_of(folder: &Path) -> u32 {
    #[cfg(unix)]
    let inode = folder.metadata().map_or(0, |about| std::os::unix::fs::MetadataExt::ino(&about));
    #[cfg(not(unix))]
    let inode = folder.as_os_str().len();
    inode as u32 | 1 << 31
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_control_group_counts_cached_files_as_free() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "1000"),
            ("job/memory.current", "900"),
            ("job/memory.stat", "anon 200\ninactive_file 100\nactive_file 600\n"),
            ("job/task/memory.max", "max"),
            ("memory/job/memory.limit_in_bytes", "500"),
            ("memory/job/memory.usage_in_bytes", "450"),
            (
                "memory/job/memory.stat",
                "active_file 1\ntotal_inactive_file 30\ntotal_active_file 70\n",
            ),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let room = |groups| cgroup_room(groups, mount.path()).map(|room| room.bytes);
        assert_eq!(room("0::/job/task\n"), Some(800));
        assert_eq!(room("5:cpu:/job\n4:memory:/job\n"), Some(150));
        assert_eq!(room("0::/other\n"), None);
    }
}
