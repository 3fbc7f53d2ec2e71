//! C pointers as Rust values. Each of these checks what can be checked; the rest is the caller's
//! side of the contract in this module's parent.

use crate::error::{Result, bail, check_length, error};
use crate::ranks::Ranks;
use std::ffi::{CStr, c_char, c_void};
use std::path::PathBuf;

fn check<T>(pointer: *const T, name: &str) -> Result<()> {
    if pointer.is_null() {
        bail!(Argument, "`{name}` is a null pointer");
    }
    if !pointer.is_aligned() {
        bail!(Argument, "`{name}` is not aligned to {} bytes", align_of::<T>());
    }
    Ok(())
}

/// A count or a size, which C passes signed.
pub fn size(value: impl Into<i64>, name: &str) -> Result<usize> {
    // Far more than any memory holds, and small enough to multiply safely.
    const MOST: i64 = 1 << 40;
    match value.into() {
        value @ ..0 => bail!(Argument, "`{name}` must not be negative, but is {value}"),
        value @ MOST.. => bail!(Argument, "`{name}` is {value}, which is impossibly large"),
        value => usize::try_from(value).map_err(|_| error!(Argument, "`{name}` is too large")),
    }
}

pub unsafe fn object<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check(pointer, name)?;
    // SAFETY: not null, and otherwise valid by the contract.
    Ok(unsafe { &*pointer })
}

/// A place for one result. It may be uninitialised, so it is only ever written.
pub struct Output<T>(*mut T);

pub unsafe fn output<T>(pointer: *mut T, name: &str) -> Result<Output<T>> {
    check(pointer, name)?;
    Ok(Output(pointer))
}

impl<T> Output<T> {
    pub fn set(&self, value: T) {
        // SAFETY: `output` saw that it is not null, and it is otherwise valid by the contract.
        unsafe { self.0.write(value) }
    }
}

pub unsafe fn array<'a, T>(pointer: *const T, len: i64, name: &str) -> Result<&'a [T]> {
    let len = size(len, "len")?;
    if len == 0 {
        return Ok(&[]);
    }
    check(pointer, name)?;
    // SAFETY: not null, and valid for `len` entries by the contract.
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

pub unsafe fn array_mut<'a, T>(pointer: *mut T, len: i64, name: &str) -> Result<&'a mut [T]> {
    let len = size(len, "len")?;
    if len == 0 {
        return Ok(&mut []);
    }
    check(pointer, name)?;
    // SAFETY: not null, and valid for `len` entries by the contract.
    Ok(unsafe { std::slice::from_raw_parts_mut(pointer, len) })
}

/// An array for a result of just `needed` entries.
pub unsafe fn room<'a, T>(
    pointer: *mut T,
    len: i64,
    name: &str,
    needed: usize,
) -> Result<&'a mut [T]> {
    check_length(&format!("`{name}`"), size(len, "len")?, needed, 1)?;
    // SAFETY: the caller's contract.
    unsafe { array_mut(pointer, len, name) }
}

/// Copies a result to an array of just its length.
pub unsafe fn fill<T: Copy>(pointer: *mut T, len: i64, name: &str, result: &[T]) -> Result<()> {
    // SAFETY: the caller's contract.
    unsafe { room(pointer, len, name, result.len()) }?.copy_from_slice(result);
    Ok(())
}

/// The same, unless another rank's array is unfit.
pub unsafe fn fill_on_all<T: Copy>(
    ranks: &Ranks,
    (pointer, len, name): (*mut T, i64, &str),
    result: &[T],
) -> Result<()> {
    // SAFETY: the caller's contract.
    ranks.agree(unsafe { room(pointer, len, name, result.len()) })?.copy_from_slice(result);
    Ok(())
}

unsafe fn bytes<'a>(pointer: *const c_char, name: &str) -> Result<&'a [u8]> {
    check(pointer, name)?;
    // SAFETY: not null, and ended by NUL by the contract.
    Ok(unsafe { CStr::from_ptr(pointer) }.to_bytes())
}

/// UTF-8, or else Latin-1, as names in files are read.
pub unsafe fn text(pointer: *const c_char, name: &str) -> Result<String> {
    // SAFETY: the caller's contract.
    unsafe { bytes(pointer, name) }.map(crate::io::decode)
}

pub unsafe fn path(pointer: *const c_char, name: &str) -> Result<PathBuf> {
    // SAFETY: the caller's contract.
    let bytes = unsafe { bytes(pointer, name) }?;
    #[cfg(unix)]
    return Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into());
    #[cfg(not(unix))]
    return Ok(crate::io::decode(bytes).into());
}

/// Frees a handle and sets the host's pointer to null, unless `check` refuses.
pub unsafe fn destroy<T>(handle: *mut *mut T, check: impl FnOnce(&T) -> Result<()>) {
    super::guard::guard(|| {
        // SAFETY: by the contract both pointers are null or valid, and the inner one is our box.
        unsafe {
            if let Some(pointer) = handle.as_mut().filter(|pointer| !pointer.is_null()) {
                check(&**pointer)?;
                drop(Box::from_raw(std::mem::replace(pointer, std::ptr::null_mut())));
            }
        }
        Ok(())
    });
}

/// A host's pointer, which Sinew only hands back.
#[derive(Clone, Copy)]
pub struct Context(*mut c_void);

// SAFETY: it is never read here, and goes back to the host on the thread that is calling Sinew,
// unless the host has declared its function safe on any.
unsafe impl Send for Context {}
// SAFETY: likewise.
unsafe impl Sync for Context {}

impl Context {
    pub fn new(pointer: *mut c_void) -> Self {
        Self(pointer)
    }

    pub fn get(self) -> *mut c_void {
        self.0
    }
}

/// The body of a C function that takes a handle: `entry!(solver, |solver| ...)`. The body may use
/// the unsafe functions above, on the function's own arguments.
macro_rules! entry {
    ($handle:ident, |$object:ident| $body:expr) => {
        $crate::capi::arguments::entry!({
            $crate::capi::arguments::object($handle, stringify!($handle))?.0.with(|$object| $body)
        })
    };
    ($body:block) => {
        $crate::capi::guard::guard(|| {
            // SAFETY: the host keeps the contract of the C API for each pointer that it passes.
            unsafe { $body }
        })
    };
}

/// The same for a call on a solver that all its ranks make, and leave with one status.
macro_rules! collective {
    ($handle:ident, |$solver:ident| $body:expr) => {
        $crate::capi::arguments::entry!($handle, |$solver| $solver.ranks().clone().call(|| $body))
    };
}

pub(super) use {collective, entry};
