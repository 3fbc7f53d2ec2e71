//! The floating-point mode. A line search computes infinities and NaNs on purpose, and hosts may
//! run with traps on, so Sinew works in its own mode and hands the host's back, flags included.

use std::cell::Cell;

#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub type Mode = u32;
    /// All exceptions masked, round to nearest.
    pub const QUIET: Mode = 0x1f80;
    pub const FLUSH_SUBNORMALS: Mode = 0x8040;

    pub fn read() -> Mode {
        let mut mode: Mode = 0;
        // SAFETY: stores MXCSR to a local variable.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut mode, options(nostack)) };
        mode
    }

    pub fn write(mode: Mode) {
        // SAFETY: loads MXCSR with a value that was read from it or with a valid constant.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    /// FPSR in the upper half and FPCR in the lower.
    pub type Mode = u64;
    pub const QUIET: Mode = 0;
    pub const FLUSH_SUBNORMALS: Mode = 1 << 24;

    pub fn read() -> Mode {
        let (control, status): (u64, u64);
        // SAFETY: reads two registers that user code may read.
        unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) status) };
        status << 32 | control
    }

    pub fn write(mode: Mode) {
        let (control, status) = (mode & 0xffff_ffff, mode >> 32);
        // SAFETY: writes values that were read from these registers, or valid constants.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) status) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Mode = u32;
    pub const QUIET: Mode = 0;
    pub const FLUSH_SUBNORMALS: Mode = 0;

    pub fn read() -> Mode {
        QUIET
    }

    pub fn write(_: Mode) {}
}

thread_local! {
    /// The host's mode, while this thread is inside the library.
    static HOST: Cell<Option<register::Mode>> = const { Cell::new(None) };
}

// Out of line, so that no arithmetic of `work` is moved across the change of mode.
#[inline(never)]
fn call<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Runs `work` with traps masked, then restores the caller's mode.
pub fn quietly<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(Option<register::Mode>);
    impl Drop for Restore {
        fn drop(&mut self) {
            if let Some(mode) = HOST.replace(self.0) {
                register::write(mode);
            }
        }
    }
    let _restore = Restore(HOST.replace(Some(register::read())));
    register::write(register::QUIET);
    call(work)
}

/// Runs a host's callback in the host's mode.
pub fn as_host<T>(callback: impl FnOnce() -> T) -> T {
    let Some(host) = HOST.get() else {
        return callback();
    };
    let ours = register::read();
    register::write(host);
    let result = call(callback);
    HOST.set(Some(register::read()));
    register::write(ours);
    result
}

/// Workers also flush subnormals, which single-precision factors would otherwise crawl through.
pub fn enter_worker() {
    register::write(register::QUIET | register::FLUSH_SUBNORMALS);
}
