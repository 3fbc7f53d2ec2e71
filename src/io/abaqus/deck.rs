//! Splits an input file, with all that it includes, into cards.

use super::includes::Includes;
use super::keywords;
use crate::error::{Error, Result, error};
use crate::io::format::Load;
use crate::io::text::{self, decode, quote};
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A line of one of the files.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    file: u32,
    line: u32,
}

/// Something that was passed over, though it would change the answer.
pub type Note = (Place, String);

/// A keyword line, and its data lines.
pub struct Card {
    /// In capitals and without blanks, as are the names of the parameters.
    pub keyword: String,
    /// Each value keeps its quotes.
    parameters: Vec<(String, String)>,
    pub place: Place,
    lines: Range<usize>,
}

#[derive(Default)]
pub struct Deck {
    pub cards: Vec<Card>,
    /// The bytes of all distinct files.
    pub size: usize,
    paths: Vec<PathBuf>,
    /// The data lines, end to end.
    text: Vec<u8>,
    lines: Vec<(Place, Range<usize>)>,
    notes: Vec<Note>,
}

/// The comma-separated fields of a line, trimmed. Commas within quotes do not count.
pub fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let ends_field = move |&byte: &u8| {
        quoted ^= byte == b'"';
        byte == b',' && !quoted
    };
    line.split(ends_field).map(<[u8]>::trim_ascii)
}

/// A name without its quotes.
pub fn name(field: &[u8]) -> String {
    decode(field.trim_ascii()).replace('"', "")
}

fn word(field: &[u8]) -> String {
    let letters = field.iter().filter(|byte| !byte.is_ascii_whitespace());
    letters.map(|byte| char::from(byte.to_ascii_uppercase())).collect()
}

/// Whether a line after a keyword line's last comma holds parameters. Many such commas are strays.
fn continues(line: &[u8]) -> bool {
    let first = word(fields(line).next().unwrap_or_default());
    !line.starts_with(b"*")
        && (first.contains('=') || ["GENERATE", "INTERNAL", "UNSORTED"].contains(&&*first))
}

impl Card {
    fn new(line: &[u8], place: Place, next_line: usize) -> Self {
        let mut fields = fields(line);
        let (keyword, joined) = split_keyword(fields.next().unwrap_or_default());
        let parameter = |field: &[u8]| match field.iter().position(|&byte| byte == b'=') {
            Some(at) => (word(&field[..at]), decode(field[at + 1..].trim_ascii())),
            None => (word(field), String::new()),
        };
        let parameters = joined.into_iter().chain(fields).map(parameter).collect();
        let keyword = keywords::in_full(word(keyword));
        Self { keyword, parameters, place, lines: next_line..next_line }
    }

    /// A parameter's value without its quotes, unless it is missing or empty.
    pub fn get(&self, parameter: &str) -> Option<&str> {
        Some(self.written(parameter)?.trim_matches('"')).filter(|value| !value.is_empty())
    }

    /// The same with its quotes.
    pub fn written(&self, parameter: &str) -> Option<&str> {
        let entry = self.parameters.iter().find(|entry| abbreviates(&entry.0, parameter))?;
        Some(entry.1.as_str())
    }

    /// The file whose lines take the place of this card, or are its data.
    fn input(&self) -> Option<&str> {
        let values = self.parameters.iter().map(|entry| entry.1.trim_matches('"'));
        match self.keyword.as_str() {
            // CalculiX takes any word before the "=".
            "INCLUDE" => self.get("INPUT").or(values.into_iter().find(|value| !value.is_empty())),
            keyword if keywords::MESH.contains(&keyword) => self.get("INPUT").or(self.get("FILE")),
            _ => None,
        }
    }

    pub fn has(&self, parameter: &str) -> bool {
        self.parameters.iter().any(|entry| abbreviates(&entry.0, parameter))
    }
}

/// Abaqus allows a parameter's name to be cut short.
fn abbreviates(written: &str, name: &str) -> bool {
    written == name || (written.len() >= 3 && name.starts_with(written))
}

/// The keyword, and a first parameter that no comma parts from it, as in "ELEMENT TYPE=C3D8".
fn split_keyword(field: &[u8]) -> (&[u8], Option<&[u8]>) {
    let sign = field.iter().position(|&byte| byte == b'=');
    let head = field[..sign.unwrap_or(0)].trim_ascii_end();
    match head.iter().rposition(u8::is_ascii_whitespace) {
        Some(blank) => (&field[..blank], Some(&field[blank..])),
        None => (field, None),
    }
}

impl Deck {
    pub fn new(path: &Path, bytes: &[u8], load: Load) -> Result<Self> {
        let (mut deck, mut includes) = (Self::default(), Includes::new(path, bytes.len(), load));
        deck.add_file(path, bytes, &mut includes)?;
        deck.size = includes.size;
        Ok(deck)
    }

    fn add_file(&mut self, path: &Path, bytes: &[u8], includes: &mut Includes) -> Result<()> {
        let file = self.paths.len() as u32;
        self.paths.push(path.to_owned());
        // Files joined end to end have their marks midway, and DOS ends a file with Ctrl-Z.
        let lines = text::lines(bytes.strip_suffix(b"\x1a").unwrap_or(bytes))
            .map(|(number, line)| (number, line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)));
        let mut lines =
            lines.filter(|(_, line)| !line.is_empty() && !line.starts_with(b"**")).peekable();
        while let Some((number, line)) = lines.next() {
            let place = Place { file, line: number as u32 };
            let Some(keyword_line) = line.strip_prefix(b"*") else {
                self.add_data(place, line);
                continue;
            };
            let mut whole = keyword_line.to_vec();
            while let Some((_, more)) =
                lines.next_if(|next| whole.ends_with(b",") && continues(next.1))
            {
                whole.extend(more);
            }
            let card = Card::new(&whole, place, self.lines.len());
            let input = card.input().map(str::to_owned);
            match (card.keyword.as_str(), &input) {
                ("INCLUDE", None) => return Err(self.fault(place, "*INCLUDE needs INPUT=")),
                ("INCLUDE", _) => {}
                _ => self.cards.push(card),
            }
            input.map_or(Ok(()), |name| self.include(place, &name, includes))?;
        }
        Ok(())
    }

    fn include(&mut self, place: Place, name: &str, includes: &mut Includes) -> Result<()> {
        let file = includes.open(name).map_err(|error| self.locate(place, error))?;
        if let Some(rival) = &file.rival {
            let (read, rival) = (file.path.display(), rival.display());
            let text =
                format!("{read} is read, from the job's folder, and not {rival}, which differs");
            self.notes.push((place, text));
        }
        self.add_file(&file.path, &file.bytes, includes)?;
        includes.close();
        Ok(())
    }

    fn add_data(&mut self, place: Place, line: &[u8]) {
        let card = self.cards.last_mut().filter(|card| keywords::has_useful_data(&card.keyword));
        if let Some(card) = card {
            self.lines.push((place, self.text.len()..self.text.len() + line.len()));
            self.text.extend_from_slice(line);
            card.lines.end = self.lines.len();
        }
    }

    /// A card's data lines.
    pub fn data(&self, card: &Card) -> impl Iterator<Item = (Place, &[u8])> {
        let lines = self.lines[card.lines.clone()].iter();
        lines.map(|(place, range)| (*place, &self.text[range.clone()]))
    }

    /// About the bytes of a card's data lines.
    pub fn weight(&self, card: &Card) -> usize {
        16 + self.data(card).map(|(_, line)| line.len()).sum::<usize>()
    }

    /// Puts the line, and the file if it is an included one, ahead of an error.
    pub fn locate(&self, Place { file, line }: Place, error: Error) -> Error {
        let error = error.context(format_args!("line {line}"));
        if file == 0 { error } else { error.context(self.paths[file as usize].display()) }
    }

    /// These notes and the deck's own, each after its line, in the order of the lines.
    pub fn sentences(&self, mut notes: Vec<Note>) -> Vec<String> {
        notes.extend(self.notes.iter().cloned());
        notes.sort();
        notes.dedup();
        notes
            .into_iter()
            .map(|(place, text)| self.fault(place, text).to_string().replace('\0', "\\0"))
            .collect()
    }

    pub fn fault(&self, place: Place, cause: impl Display) -> Error {
        self.locate(place, error!(Io, "{cause}"))
    }

    pub fn require<'a>(&self, card: &'a Card, parameter: &str) -> Result<&'a str> {
        let missing = || self.fault(card.place, format!("*{} needs {parameter}=", card.keyword));
        card.get(parameter).ok_or_else(missing)
    }

    pub fn label(&self, place: Place, field: &[u8], what: &str) -> Result<u64> {
        text::integer(field).ok_or_else(|| self.unexpected(place, field, what))
    }

    /// Up to N numbers, and how many there were. Blank and missing ones are zero.
    pub fn reals<'a, const N: usize>(
        &self,
        place: Place,
        fields: impl Iterator<Item = &'a [u8]>,
    ) -> Result<([f64; N], usize)> {
        let (mut values, mut count) = ([0.0; N], 0);
        for (at, field) in fields.enumerate().filter(|(_, field)| !field.is_empty()) {
            let Some(value) = values.get_mut(at) else {
                return Err(self.unexpected(place, field, "the end of the line"));
            };
            let number = text::real(field).filter(|number| number.is_finite());
            *value = number.ok_or_else(|| self.unexpected(place, field, "a finite coordinate"))?;
            count = at + 1;
        }
        Ok((values, count))
    }

    fn unexpected(&self, place: Place, field: &[u8], what: &str) -> Error {
        let hint = match field {
            [b'<', ..] => "; the values of *PARAMETER are not put in",
            _ if field.iter().any(|byte| b" \t;".contains(byte)) => "; commas separate the fields",
            _ => "",
        };
        self.fault(place, format!("expected {what}, but found {}{hint}", quote(field)))
    }
}
