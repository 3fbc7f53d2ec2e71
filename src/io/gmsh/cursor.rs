//! A cursor over an MSH file, which reads numbers as text or as binary data.

use crate::error::{Error, Result, error};
use crate::io::text::{self, is_line_end, quote};
use std::fmt::Display;

/// How a binary file stores numbers.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes of a count or a label.
    pub size: usize,
    /// The bytes of a real number.
    pub real: usize,
}

pub struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the last item began.
    pub mark: usize,
    /// Set while in a binary section.
    pub binary: Option<Binary>,
    /// Where the first binary data begin. Line numbers mean nothing from there on.
    pub binary_from: usize,
    /// Whether a node or an element must have a line to itself.
    by_lines: bool,
    in_record: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], by_lines: bool) -> Self {
        let binary_from = usize::MAX;
        Self { bytes, at: 0, mark: 0, binary: None, binary_from, by_lines, in_record: false }
    }

    /// "line 12" or "byte 3400", for messages.
    pub fn place(&self, offset: usize) -> String {
        if offset >= self.binary_from {
            return format!("byte {offset}");
        }
        format!("line {}", text::lines(&self.bytes[..self.bytes.len().min(offset + 1)]).count())
    }

    /// An error at the last item.
    pub fn fault(&self, cause: impl Display) -> Error {
        error!(Io, "{}: {cause}", self.place(self.mark))
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let len = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
        self.at += len;
        &rest[..len]
    }

    /// The next word. Empty at the end of the file, or of a record's line.
    pub fn word(&mut self) -> &'a [u8] {
        let stay = self.in_record;
        self.take_while(|byte| byte.is_ascii_whitespace() && !(stay && is_line_end(byte)));
        let start = self.at;
        let word = self.take_while(|byte| !byte.is_ascii_whitespace());
        if !word.is_empty() {
            self.mark = start;
        }
        word
    }

    /// What is left of this line, trimmed. The cursor moves to the start of the next.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_while(|byte| !is_line_end(byte));
        let rest = &self.bytes[self.at..];
        self.at += if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) };
        line.trim_ascii()
    }

    /// Reads the numbers of one node or element, and returns them with their offset.
    pub fn record<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, usize)> {
        if self.binary.is_none() {
            self.take_while(|byte| byte.is_ascii_whitespace());
            self.in_record = self.by_lines;
        }
        let start = self.at;
        let value = read(self)?;
        if self.in_record {
            let extra = self.word();
            if !extra.is_empty() {
                return Err(self.unexpected("the end of the line", extra));
            }
        }
        self.in_record = false;
        Ok((value, start))
    }

    fn raw(&mut self, len: usize, big_endian: bool, what: &str) -> Result<u64> {
        self.mark = self.at;
        let Some(bytes) = self.bytes.get(self.at..self.at + len) else {
            return Err(self.fault(format!("expected {what}, but the file ends")));
        };
        self.at += len;
        Ok(text::unsigned(bytes, big_endian))
    }

    fn parse<T>(&mut self, what: &str, parse: impl Fn(&[u8]) -> Option<T>) -> Result<T> {
        let word = self.word();
        parse(word).ok_or_else(|| self.unexpected(what, word))
    }

    pub fn int(&mut self, what: &str) -> Result<i32> {
        match self.binary {
            Some(binary) => Ok(self.raw(4, binary.big_endian, what)? as i32),
            None => self.parse(what, text::integer),
        }
    }

    /// A number in text that a quoted name may follow with no blank, as ElmerGrid writes it.
    pub fn leading_int(&mut self, what: &str) -> Result<i32> {
        let word = self.word();
        let len = word.iter().position(|&byte| byte == b'"').unwrap_or(word.len());
        self.at -= word.len() - len;
        text::integer(&word[..len]).ok_or_else(|| self.unexpected(what, word))
    }

    pub fn label(&mut self, what: &str) -> Result<u64> {
        match self.binary {
            Some(binary) => self.raw(binary.size, binary.big_endian, what),
            None => self.parse(what, text::integer),
        }
    }

    /// A real number that is of no use here, and need not be finite.
    pub fn any_real(&mut self, what: &str) -> Result<f64> {
        match self.binary {
            Some(Binary { real: 4, big_endian, .. }) => {
                Ok(f32::from_bits(self.raw(4, big_endian, what)? as u32).into())
            }
            Some(binary) => Ok(f64::from_bits(self.raw(8, binary.big_endian, what)?)),
            None => self.parse(what, text::real),
        }
    }

    pub fn position(&mut self) -> Result<[f64; 3]> {
        let mut position = [0.0; 3];
        for x in &mut position {
            *x = self.any_real("a coordinate")?;
            if !x.is_finite() {
                return Err(self.fault(format!("a coordinate is {x}, but must be finite")));
            }
        }
        Ok(position)
    }

    /// A count of items, each of at least so many numbers, that must fit in the rest of the file.
    pub fn count(&mut self, what: &str, numbers: usize) -> Result<usize> {
        let count = self.label(what)?;
        let least = numbers * if self.binary.is_some() { 4 } else { 2 };
        if count > ((self.bytes.len() - self.at) / least) as u64 {
            return Err(self.fault(format!("{what} is {count}, more than the file has room for")));
        }
        Ok(count as usize)
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        self.parse(wanted, |word| word.eq_ignore_ascii_case(wanted.as_bytes()).then_some(()))
    }

    /// Moves past a section's closing word, over text or binary data.
    pub fn skip_to(&mut self, end: &[u8]) -> Result<()> {
        loop {
            self.take_while(|byte| byte != b'$');
            if self.at == self.bytes.len() {
                return Err(
                    self.fault(format!("the file ends before the section's {}", quote(end)))
                );
            }
            self.at += 1;
            let word = self.take_while(|byte| byte != b'$' && !byte.is_ascii_whitespace());
            if word.eq_ignore_ascii_case(&end[1..]) {
                return Ok(());
            }
        }
    }

    fn unexpected(&self, wanted: &str, word: &[u8]) -> Error {
        self.fault(match word {
            [] if self.at == self.bytes.len() => format!("expected {wanted}, but the file ends"),
            [] => format!("expected {wanted}, but the line ends"),
            _ => format!("expected {wanted}, but found {}", quote(word)),
        })
    }
}
