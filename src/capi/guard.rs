//! What stands between the host and the library on every call: the floating-point mode, the panic
//! guard, the last error, and each handle's lock.

use super::constants::{SINEW_OK, SinewStatus, status};
use crate::error::{Result, bail, error};
use crate::parallel::float_mode;
use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, Once};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    /// Whether this thread is inside a call. Its address also tells threads apart.
    static INSIDE: Cell<bool> = const { Cell::new(false) };
}

pub fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|text| text.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of a C function.
pub fn guard(body: impl FnOnce() -> Result<()>) -> SinewStatus {
    silence_panics();
    let outer = INSIDE.replace(true);
    let outcome = float_mode::quietly(|| {
        panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
            let text = payload
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(payload.downcast_ref::<&str>().copied());
            Err(error!(
                Internal,
                "internal error in Sinew, please report it: {}",
                text.unwrap_or("unknown cause")
            ))
        })
    });
    INSIDE.set(outer);
    let Err(error) = outcome else { return SINEW_OK };
    let text = CString::new(error.to_string().replace('\0', "\\0")).unwrap_or_default();
    // A thread that is already shutting down has nowhere to keep the text.
    let _ = LAST_ERROR.try_with(|last| last.replace(text));
    status(error.kind())
}

/// Keeps our own panics off the host's standard error. Those of a Rust host still print.
fn silence_panics() {
    static INSTALL: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !INSIDE.get() && !crate::parallel::is_worker() {
                previous(info);
            }
        }));
    });
}

/// An object behind a C pointer. Calls from several threads take turns.
pub struct Handle<T> {
    /// A panic poisons the lock, and so marks the object as broken.
    object: Mutex<T>,
    /// The thread that holds the lock, or 0.
    user: AtomicUsize,
    /// The process of that thread.
    process: AtomicU32,
}

impl<T> Handle<T> {
    pub fn new(object: T) -> Self {
        Self { object: Mutex::new(object), user: AtomicUsize::new(0), process: AtomicU32::new(0) }
    }

    /// Refuses a call that would wait for ever: from inside one of this handle's own callbacks, or in
    /// a child that was forked during another thread's call.
    pub fn check_idle(&self) -> Result<()> {
        let user = self.user.load(Ordering::Acquire);
        if user == this_thread() {
            bail!(Argument, "a callback must not use the solver that is calling it");
        }
        if user != 0 && self.process.load(Ordering::Relaxed) != std::process::id() {
            bail!(Argument, "this process was forked while another thread was using this handle");
        }
        Ok(())
    }

    pub fn with(&self, body: impl FnOnce(&mut T) -> Result<()>) -> Result<()> {
        struct Release<'a>(&'a AtomicUsize);
        impl Drop for Release<'_> {
            fn drop(&mut self) {
                self.0.store(0, Ordering::Relaxed);
            }
        }
        self.check_idle()?;
        let Ok(mut object) = self.object.lock() else {
            bail!(Internal, "this handle has had an internal error, and accepts only destroy");
        };
        self.process.store(std::process::id(), Ordering::Relaxed);
        self.user.store(this_thread(), Ordering::Release);
        let _release = Release(&self.user);
        body(&mut object)
    }
}

fn this_thread() -> usize {
    INSIDE.with(|inside| std::ptr::from_ref(inside) as usize)
}

#[cfg(test)]
mod tests {
    use super::super::constants::SINEW_ERROR_INTERNAL;
    use super::*;

    #[test]
    fn a_panic_in_a_worker_becomes_a_status_and_breaks_only_its_handle() {
        let message = || LAST_ERROR.with_borrow(|text| text.to_str().unwrap().to_owned());
        let (broken, sound) = (Handle::new(()), Handle::new(()));
        let pool = crate::parallel::Pool::new(2).unwrap();
        assert_eq!(
            guard(|| broken.with(|()| pool.run(|| panic!("on purpose")))),
            SINEW_ERROR_INTERNAL
        );
        assert!(message().contains("on purpose"));
        assert_eq!(guard(|| broken.with(|()| Ok(()))), SINEW_ERROR_INTERNAL);
        assert!(message().contains("only destroy"));
        assert!(broken.check_idle().is_ok());
        assert_eq!(guard(|| sound.with(|()| Ok(()))), SINEW_OK);
    }
}
