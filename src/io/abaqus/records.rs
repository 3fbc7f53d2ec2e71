//! Splits the data of an *ELEMENT card into the fields of each element.

use super::deck::{Place, fields};
use std::iter::Peekable;

/// The most fields that Abaqus and CalculiX take from one line.
const FULL_LINE: usize = 16;

fn filled(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    fields(line).filter(|field| !field.is_empty())
}

/// Puts the next element's label and nodes in `record`, and returns its place. With `nodes` known,
/// spare numbers at the end of its last line are dropped, as CalculiX drops them. It has too few
/// if what follows is rather the next element.
pub fn next<'a>(
    lines: &mut Peekable<impl Iterator<Item = (Place, &'a [u8])>>,
    nodes: Option<usize>,
    record: &mut Vec<&'a [u8]>,
) -> Option<Place> {
    let (place, mut last) = lines.next()?;
    record.clear();
    record.extend(filled(last));
    while nodes.is_none_or(|nodes| record.len() <= nodes) {
        let Some(&(_, line)) = lines.peek() else { break };
        let (is_full, is_open) = (filled(last).count() >= FULL_LINE, last.ends_with(b","));
        let more = filled(line).count();
        let continues = match nodes {
            // Writers differ on the comma at the end of a line, so the count decides first.
            Some(nodes) if record.len() + more <= nodes + 1 => true,
            Some(nodes) => (is_full || is_open) && more <= nodes.min(FULL_LINE - 1),
            // A line as long as the first is the next element, after a stray comma.
            None => is_open && more != record.len(),
        };
        if !continues {
            break;
        }
        record.extend(filled(line));
        last = line;
        lines.next();
    }
    record.truncate(nodes.map_or(usize::MAX, |nodes| nodes + 1));
    Some(place)
}
