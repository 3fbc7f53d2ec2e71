//! Gmsh's MSH format, versions 2 and 4.1, in ASCII and binary.

mod assemble;
mod cursor;
mod elements;
mod version2;
mod version4;

use super::text::{self, decode, quote};
use crate::error::Result;
use crate::mesh::Mesh;
use cursor::{Binary, Cursor};
use elements::{ElementType, LOWER_THE_ORDER};
use std::collections::HashMap;

pub const SAVE_AGAIN: &str =
    "save the mesh as MSH 4.1 or 2.2, as with: gmsh old.msh -save -format msh41 -o new.msh";

struct Node {
    label: u64,
    position: [f64; 3],
    offset: usize,
}

/// Elements in a row with one type and one owner.
struct Block {
    element_type: ElementType,
    /// The entity in version 4, and the physical group in version 2.
    owner: i32,
    count: usize,
    offset: usize,
}

#[derive(Default)]
struct File {
    version2: bool,
    /// Each physical group's dimension, which version 2.0 does not give, number and name.
    names: Vec<(Option<usize>, i32, String)>,
    /// The physical groups of each entity, by its dimension and number.
    groups: HashMap<(usize, i32), Vec<i32>>,
    /// Whether one element may be listed several times.
    repeats: bool,
    nodes: Vec<Node>,
    blocks: Vec<Block>,
    /// The label and the offset of each element.
    elements: Vec<(u64, usize)>,
    element_nodes: Vec<u64>,
}

pub fn read(bytes: &[u8], index_base: usize) -> Result<Mesh> {
    let read = |by_lines| {
        let mut cursor = Cursor::new(bytes, by_lines);
        File::read(&mut cursor).map(|file| (file, cursor))
    };
    // Gmsh takes line breaks anywhere, but only whole lines show where a number is missing.
    let size = bytes.len();
    match read(true) {
        Ok((file, cursor)) => file.into_mesh(&cursor, size, index_base),
        Err(error) => read(false)
            .and_then(|(file, cursor)| file.into_mesh(&cursor, size, index_base))
            .map_err(|_| error),
    }
}

impl File {
    fn read(cursor: &mut Cursor) -> Result<Self> {
        let (mut file, mut format) = (Self::default(), None);
        while let [first, section @ ..] = cursor.word() {
            let name = section.to_ascii_lowercase();
            if *first != b'$' || name.is_empty() || name.starts_with(b"end") {
                cursor.rest_of_line();
                continue;
            }
            let end = [b"$End", section].concat();
            let read: fn(&mut Self, &mut Cursor) -> Result<()> = match (&name[..], file.version2) {
                (b"meshformat", _) => {
                    format = Some(file.read_format(cursor)?);
                    cursor.expect("$EndMeshFormat")?;
                    continue;
                }
                (b"physicalnames", _) => {
                    file.read_names(cursor)?;
                    cursor.expect("$EndPhysicalNames")?;
                    continue;
                }
                (b"nodes", true) => |file, cursor| version2::nodes(file, cursor, false),
                (b"parametricnodes", true) => |file, cursor| version2::nodes(file, cursor, true),
                (b"elements", true) => version2::elements,
                (b"entities", false) => |file, cursor| version4::entities(file, cursor, false),
                (b"partitionedentities", false) => version4::partitioned_entities,
                (b"nodes", false) => version4::nodes,
                (b"elements", false) => version4::elements,
                _ => {
                    cursor.skip_to(&end)?;
                    continue;
                }
            };
            let Some(binary) = format else {
                return Err(cursor.fault("$MeshFormat must come before this section"));
            };
            if binary.is_some() {
                cursor.rest_of_line();
            }
            cursor.binary = binary;
            read(&mut file, cursor)?;
            cursor.binary = None;
            cursor.expect(&decode(&end))?;
        }
        Ok(file)
    }

    fn read_format(&mut self, cursor: &mut Cursor) -> Result<Option<Binary>> {
        let version = cursor.any_real("a version")?;
        let version2 = (2.0..3.0).contains(&version);
        if !version2 && version != 4.1 {
            let version =
                if version.fract() == 0.0 { format!("{version}.0") } else { version.to_string() };
            return Err(cursor.fault(format!("this is MSH {version}; {SAVE_AGAIN}")));
        }
        if version2 != self.version2 && !self.blocks.is_empty() {
            return Err(cursor.fault("the file changes its version of the format midway"));
        }
        self.version2 = version2;
        self.repeats |= version2;
        let (kind, size) = (cursor.int("0 for ASCII or 1 for binary")?, cursor.int("a data size")?);
        let size = match (kind, size) {
            (0, _) => return Ok(None),
            (1, 4 | 8) => size as usize,
            (1, _) => return Err(cursor.fault(format!("the data size is {size}, not 4 or 8"))),
            _ => {
                return Err(
                    cursor.fault(format!("the file type is {kind}, not 0 (ASCII) or 1 (binary)"))
                );
            }
        };
        cursor.rest_of_line();
        // The data size is that of a real number in version 2, and of a label in version 4.
        let (size, real) = if version2 { (4, size) } else { (size, 8) };
        cursor.binary = Some(Binary { big_endian: false, size, real });
        let one = cursor.int("the number 1 in binary")?;
        cursor.binary = None;
        if one != 1 && one.swap_bytes() != 1 {
            return Err(cursor.fault("a binary file must have the number 1 here, in binary"));
        }
        cursor.binary_from = cursor.binary_from.min(cursor.mark);
        Ok(Some(Binary { big_endian: one != 1, size, real }))
    }

    fn read_names(&mut self, cursor: &mut Cursor) -> Result<()> {
        for _ in 0..cursor.count("the number of names", 2)? {
            let first = cursor.leading_int("a group's dimension")?;
            let rest = cursor.rest_of_line();
            let digits = rest.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'+'));
            let (number, name) = rest.split_at(digits.count());
            let (dim, number) = match (first, text::integer::<i32>(number)) {
                (0..=3, Some(number)) => (Some(first as usize), number),
                (_, None) if self.version2 && number.is_empty() => (None, first),
                _ => {
                    return Err(cursor.fault(format!(
                        "expected a dimension up to 3, a group number and a name, but found {first} and {}",
                        quote(rest)
                    )));
                }
            };
            let name = decode(name.trim_ascii());
            let quoted = name
                .strip_prefix('"')
                .map(|name| name.rsplit_once('"').map_or(name, |part| part.0));
            self.names.push((dim, number.saturating_abs(), quoted.unwrap_or(&name).to_owned()));
        }
        Ok(())
    }

    fn read_element_nodes(&mut self, cursor: &mut Cursor, element_type: ElementType) -> Result<()> {
        for _ in 0..element_type.nodes {
            self.element_nodes.push(cursor.label("a node number")?);
        }
        Ok(())
    }
}

fn element_type(cursor: &mut Cursor) -> Result<ElementType> {
    let number = cursor.int("an element type")?;
    ElementType::new(number).ok_or_else(|| {
        cursor.fault(format!(
            "element type {number} is not supported; if it is of a high order, {LOWER_THE_ORDER}"
        ))
    })
}

fn dimension(cursor: &mut Cursor) -> Result<usize> {
    match cursor.int("a dimension")? {
        dim @ 0..=3 => Ok(dim as usize),
        dim => Err(cursor.fault(format!("expected a dimension from 0 to 3, but found {dim}"))),
    }
}
