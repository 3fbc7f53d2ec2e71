//! The one error type of the library.

/// What kind of thing went wrong. Each kind is one status of the C API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A wrong length, an unknown name or tag, a NaN, or a call out of order.
    Argument,
    /// A faulty cell, face or node.
    Mesh,
    /// A region without a material, a body free to drift, or conditions in conflict.
    Model,
    /// A step did not converge.
    NotConverged,
    /// A host callback gave up.
    Callback,
    /// A file could not be read or written.
    Io,
    /// The problem does not fit in the memory at hand.
    Memory,
    /// A fault in Sinew itself.
    Internal,
}

impl ErrorKind {
    /// Where ranks fail in several ways, the last of these is reported.
    pub(crate) const BY_GRAVITY: [Self; 8] = [
        Self::NotConverged,
        Self::Io,
        Self::Memory,
        Self::Model,
        Self::Mesh,
        Self::Argument,
        Self::Callback,
        Self::Internal,
    ];
}

/// A failure, with a message that names its cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The result of any call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Says where the failure happened, ahead of its cause.
    pub(crate) fn context(self, place: impl std::fmt::Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }
}

/// Makes an [`Error`] of the named kind from a format string.
macro_rules! error {
    ($kind:ident, $($format:tt)*) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($format)*))
    };
}

/// Returns an [`Error`] of the named kind.
macro_rules! bail {
    ($($error:tt)*) => {
        return Err($crate::error::error!($($error)*))
    };
}

pub(crate) use {bail, error};

/// Refuses a name, and offers the nearest known one or else lists them.
pub(crate) fn unknown_name<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    const LISTED: usize = 40;
    let known: Vec<&str> = known.into_iter().collect();
    let lower = name.to_lowercase();
    let distance = |other: &str| strsim::damerau_levenshtein(&lower, &other.to_lowercase());
    let advice = match known.iter().min_by_key(|other| distance(other)) {
        None => "there are none".to_owned(),
        Some(near) if distance(near) <= (near.len() / 3).min(3) => {
            format!("did you mean \"{near}\"?")
        }
        Some(_) => {
            let quoted = known.iter().take(LISTED).map(|name| format!("\"{name}\""));
            let more = if known.len() > LISTED { ", ..." } else { "" };
            format!("choose from {}{more}", quoted.collect::<Vec<_>>().join(", "))
        }
    };
    error!(Argument, "unknown {what} \"{name}\"; {advice}")
}

/// Refuses an array that holds a NaN or an infinity.
pub(crate) fn check_finite(what: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(at) => {
            bail!(Argument, "{what} must be finite, but the entry at offset {at} is {}", values[at])
        }
        None => Ok(()),
    }
}

/// Refuses an array that does not hold `width` entries for each of `count` items.
pub(crate) fn check_length(what: &str, len: usize, count: usize, width: usize) -> Result<()> {
    let wanted = count * width;
    if len != wanted {
        bail!(Argument, "{what} has length {len}, but needs {wanted} ({count} times {width})");
    }
    Ok(())
}

/// A number as messages show it.
pub(crate) fn show_number(x: f64) -> String {
    let rounded: f64 = format!("{x:.6e}").parse().unwrap_or(x) + 0.0;
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A position or direction as messages show it.
pub(crate) fn show(vector: &[f64]) -> String {
    let size = vector.iter().fold(0.0_f64, |size, x| size.max(x.abs()));
    let entry = |&x: &f64| show_number(if x.abs() < 1e-12 * size { 0.0 } else { x });
    format!("({})", vector.iter().map(entry).collect::<Vec<_>>().join(", "))
}
