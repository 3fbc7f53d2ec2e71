//! Large arrays, and their way through the caches.

use super::room::entry;
use std::fs::read_to_string;

/// The size of the last-level cache, or a generous guess.
pub fn largest_cache() -> usize {
    let size = |level: usize| {
        let text =
            read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{level}/size")).ok()?;
        text.trim().strip_suffix('K')?.parse::<usize>().ok()
    };
    (0..5).filter_map(size).max().map_or(64 << 20, |kilobytes| kilobytes * 1024)
}

/// The most memory that the whole process has held, in bytes; 0 where the system does not tell.
pub fn peak() -> u64 {
    entry("/proc/self/status", "VmHWM:").unwrap_or(0) * 1024
}

/// A vector of zeros. Large ones ask for huge pages, which makes first touch several times cheaper.
pub fn zeros<T: bytemuck::Pod>(len: usize) -> Vec<T> {
    let data: Vec<T> = bytemuck::zeroed_vec(len);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = (data.as_ptr() as usize).next_multiple_of(HUGE_PAGE);
        let end = data.as_ptr_range().end as usize / HUGE_PAGE * HUGE_PAGE;
        if start < end {
            // SAFETY: the pages lie inside the vector, and the advice leaves their contents alone.
            unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE) };
        }
    }
    data
}

/// Starts bringing the cache line of an address into the second-level cache. Any address will do.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a hint that reads nothing, in an instruction that every x86-64 has.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast())
    };
    let _ = address;
}

/// The same for every line of a short array.
#[inline(always)]
pub fn prefetch_all<T>(data: &[T]) {
    let start = data.as_ptr().cast::<u8>();
    (0..size_of_val(data)).step_by(64).for_each(|at| prefetch(start.wrapping_add(at)));
}

/// Data that is needed next, asked for a line at a time during other work. Asking for all at once
/// would stall until it has come.
pub struct Ahead(std::ops::Range<*const u8>);

impl Ahead {
    #[inline(always)]
    pub fn new<T>(data: &[T]) -> Self {
        Self(data.as_ptr().cast()..data.as_ptr_range().end.cast())
    }

    /// Asks for all that is left.
    #[inline(always)]
    pub fn finish(&mut self) {
        while self.0.start < self.0.end {
            self.step();
        }
    }

    #[inline(always)]
    pub fn step(&mut self) {
        if self.0.start < self.0.end {
            prefetch(self.0.start);
            self.0.start = self.0.start.wrapping_add(64);
        }
    }
}

/// Several arrays that a kernel needs later, asked for in portions between its stages. A kernel's
/// arithmetic and its waits for memory then overlap.
#[derive(Default)]
pub struct Upcoming {
    /// The address of each array's next line, and its end. The last array comes first.
    arrays: [[usize; 2]; 8],
    count: usize,
}

impl Upcoming {
    /// About the requests that a core can have under way.
    const PORTION: usize = 48 * 64;

    /// Adds an array, which is asked for before those added earlier.
    #[inline(always)]
    pub fn add<T>(&mut self, data: &[T]) {
        self.add_following(data, 0);
    }

    /// Adds what lies so many of its own lengths beyond an array: the share of a later batch.
    #[inline(always)]
    pub fn add_following<T>(&mut self, data: &[T], shares: usize) {
        let start = data.as_ptr() as usize + shares * size_of_val(data);
        self.arrays[self.count] = [start, start + size_of_val(data)];
        self.count += 1;
    }

    #[inline(never)]
    pub fn fetch_some(&mut self) {
        let mut left = Self::PORTION;
        while self.count > 0 && left > 0 {
            let [start, end] = &mut self.arrays[self.count - 1];
            let len = left.min(*end - *start);
            (*start..*start + len).step_by(64).for_each(|line| prefetch(line as *const u8));
            (*start, left) = (*start + len, left - len);
            self.count -= usize::from(start == end);
        }
    }
}
