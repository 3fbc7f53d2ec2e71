//! Working memory for the kernels, kept by each thread so that they do not allocate.

use crate::parallel::memory::Upcoming;
use crate::parallel::simd::{Aligned, view_mut};
use bytemuck::Pod;
use std::cell::RefCell;

const BUFFERS: usize = 96;

/// Hands out buffers, whose contents are left over from earlier use.
pub struct Scratch<'a> {
    buffers: std::slice::IterMut<'a, Aligned>,
    /// What the kernel will stream through later.
    pub upcoming: Upcoming,
}

impl<'a> Scratch<'a> {
    #[inline(always)]
    pub fn take<T: Pod>(&mut self, count: usize) -> &'a mut [T] {
        let buffer = self.buffers.next().expect("a kernel takes a bounded number of buffers");
        let len = count * size_of::<T>() / size_of::<f64>();
        if buffer.len() < len {
            *buffer = Aligned::zeros(len);
        }
        view_mut(&mut buffer[..len])
    }
}

pub fn with_scratch<T>(kernel: impl FnOnce(&mut Scratch) -> T) -> T {
    thread_local! {
        static POOL: RefCell<Vec<Aligned>> = RefCell::new((0..BUFFERS).map(|_| Aligned::default()).collect());
    }
    POOL.with_borrow_mut(|buffers| {
        kernel(&mut Scratch { buffers: buffers.iter_mut(), upcoming: Upcoming::default() })
    })
}
