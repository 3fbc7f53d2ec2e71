//! A cursor over a text file that knows its line, for messages.

use crate::error::{Error, Result, error};
use std::str::FromStr;

pub struct Text<'a> {
    rest: &'a [u8],
    line: usize,
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes), line: 1 }
    }

    /// An error at the current line.
    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        error!(Io, "line {}: {cause}", self.line)
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let end = self.rest.iter().position(|&byte| !wanted(byte)).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(end);
        self.line += taken.iter().filter(|&&byte| byte == b'\n').count();
        taken
    }

    /// The next word, on this line or a later one. Empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_whitespace());
        self.take_while(|byte| !byte.is_ascii_whitespace())
    }

    /// What is left of this line, trimmed.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte != b'\n').trim_ascii()
    }

    pub fn number<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        let number = std::str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        number.ok_or_else(|| self.unexpected(what, word))
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        let value: f64 = self.number(what)?;
        value.is_finite().then_some(value).ok_or_else(|| self.fault(format!("{what} is {value}")))
    }

    /// A count of items, each of which takes at least two bytes of what is left of the file.
    pub fn count(&mut self, what: &str) -> Result<usize> {
        let count: usize = self.number(what)?;
        if count > self.rest.len() / 2 {
            return Err(self.fault(format!("{what} is {count}, more than the file has room for")));
        }
        Ok(count)
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        match self.word() {
            word if word == wanted.as_bytes() => Ok(()),
            word => Err(self.unexpected(wanted, word)),
        }
    }

    fn unexpected(&self, wanted: &str, word: &[u8]) -> Error {
        match word {
            [] => self.fault(format!("expected {wanted}, but the file ends")),
            _ => self.fault(format!(
                "expected {wanted}, but found \"{}\"",
                word[..word.len().min(40)].escape_ascii()
            )),
        }
    }
}

/// UTF-8, or else Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect())
}
