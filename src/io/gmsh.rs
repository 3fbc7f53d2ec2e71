//! Gmsh's MSH format, version 4.1, in ASCII.

use super::text::{Text, decode};
use crate::error::{Result, bail, error};
use crate::mesh::{CellType, Mesh, Tagging};
use std::collections::HashMap;

/// Elements of one type on one entity.
struct Block {
    dim: usize,
    entity: i32,
    element_type: u32,
    labels: Vec<u64>,
    nodes: Vec<u64>,
}

#[derive(Default)]
struct File {
    /// Each physical group's dimension, number and name.
    names: Vec<(usize, i32, String)>,
    /// The physical groups of each entity, by its dimension and number.
    groups: HashMap<(usize, i32), Vec<i32>>,
    nodes: Vec<(u64, [f64; 3])>,
    blocks: Vec<Block>,
}

/// The dimension and the number of nodes of Gmsh's element types, and the cell that each is.
fn element(element_type: u32) -> Option<(usize, usize, Option<CellType>)> {
    Some(match element_type {
        15 => (0, 1, None),
        1 => (1, 2, None),
        2 => (2, 3, Some(CellType::Tri3)),
        3 => (2, 4, Some(CellType::Quad4)),
        4 => (3, 4, Some(CellType::Tet4)),
        5 => (3, 8, Some(CellType::Hex8)),
        _ => return None,
    })
}

pub fn read(bytes: &[u8], index_base: usize) -> Result<Mesh> {
    let (mut text, mut file) = (Text::new(bytes), File::default());
    text.expect("$MeshFormat").map_err(|error| error.context("not a Gmsh mesh"))?;
    let (version, binary) = (text.real("a version")?, text.number::<u8>("0 for ASCII")?);
    if version != 4.1 || binary != 0 {
        let kind = if binary == 0 { "ASCII" } else { "binary" };
        return Err(
            text.fault(format!("this is MSH {version} {kind}; save the mesh as MSH 4.1 ASCII"))
        );
    }
    text.rest_of_line();
    text.expect("$EndMeshFormat")?;
    while let [first, section @ ..] = text.word() {
        if *first != b'$' {
            continue;
        }
        let end = format!("$End{}", decode(section));
        match section {
            b"PhysicalNames" => file.read_names(&mut text)?,
            b"Entities" => file.read_entities(&mut text)?,
            b"Nodes" => file.read_nodes(&mut text)?,
            b"Elements" => file.read_elements(&mut text)?,
            _ => {
                while ![end.as_bytes(), b""].contains(&text.word()) {}
                continue;
            }
        }
        text.expect(&end)?;
    }
    file.into_mesh(index_base)
}

impl File {
    fn read_names(&mut self, text: &mut Text) -> Result<()> {
        for _ in 0..text.count("the number of names")? {
            let (dim, group) = (text.number("a dimension")?, text.number::<i32>("a group number")?);
            let name = decode(text.rest_of_line());
            self.names.push((dim, group.saturating_abs(), name.trim_matches('"').to_owned()));
        }
        Ok(())
    }

    fn read_entities(&mut self, text: &mut Text) -> Result<()> {
        let counts: Result<Vec<_>> = (0..4).map(|_| text.count("a number of entities")).collect();
        for (dim, count) in counts?.into_iter().enumerate() {
            for _ in 0..count {
                let entity = text.number("an entity number")?;
                for _ in 0..if dim == 0 { 3 } else { 6 } {
                    text.number::<f64>("a coordinate")?;
                }
                // A negative number only reverses the group's orientation.
                let groups = (0..text.count("the number of groups")?)
                    .map(|_| text.number("a group number").map(i32::saturating_abs));
                self.groups.insert((dim, entity), groups.collect::<Result<_>>()?);
                text.rest_of_line();
            }
        }
        Ok(())
    }

    fn read_nodes(&mut self, text: &mut Text) -> Result<()> {
        let blocks = text.count("the number of blocks")?;
        text.rest_of_line();
        for _ in 0..blocks {
            for what in ["a dimension", "an entity number", "0 or 1"] {
                text.number::<i32>(what)?;
            }
            let start = self.nodes.len();
            for _ in 0..text.count("the number of nodes")? {
                self.nodes.push((text.number("a node number")?, [0.0; 3]));
            }
            for (_, position) in &mut self.nodes[start..] {
                for coordinate in position {
                    *coordinate = text.real("a coordinate")?;
                }
                // Parametric coordinates may follow.
                text.rest_of_line();
            }
        }
        Ok(())
    }

    fn read_elements(&mut self, text: &mut Text) -> Result<()> {
        let blocks = text.count("the number of blocks")?;
        text.rest_of_line();
        for _ in 0..blocks {
            text.number::<usize>("a dimension")?;
            let (entity, element_type) =
                (text.number("an entity number")?, text.number("an element type")?);
            let Some((dim, width, _)) = element(element_type) else {
                return Err(text.fault(format!(
                    "element type {element_type} is not supported; use first-order triangles, \
                     quadrilaterals, tetrahedra or hexahedra"
                )));
            };
            let mut block =
                Block { dim, entity, element_type, labels: Vec::new(), nodes: Vec::new() };
            for _ in 0..text.count("the number of elements")? {
                block.labels.push(text.number("an element number")?);
                for _ in 0..width {
                    block.nodes.push(text.number("a node number")?);
                }
            }
            self.blocks.extend((!block.labels.is_empty()).then_some(block));
        }
        Ok(())
    }

    fn into_mesh(mut self, index_base: usize) -> Result<Mesh> {
        let dim = self.blocks.iter().map(|block| block.dim).max().unwrap_or(0);
        if dim < 2 {
            bail!(Mesh, "the file has no cells; Gmsh saves only the elements of physical groups");
        }
        self.nodes.sort_by_key(|node| node.0);
        if let Some(pair) = self.nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            bail!(Mesh, "node {} is defined twice", pair[0].0);
        }
        let coordinates: Vec<f64> =
            self.nodes.iter().flat_map(|node| &node.1[..dim]).copied().collect();
        let mut mesh = Mesh::new(dim, index_base, &coordinates)?;
        mesh.labels.nodes = self.nodes.iter().map(|node| node.0).collect();
        for block in self.blocks.iter().filter(|block| block.dim + 1 >= dim) {
            let (_, width, cell_type) = element(block.element_type).expect("checked on reading");
            let index = |(at, label): (usize, &u64)| match mesh.labels.nodes.binary_search(label) {
                Ok(index) => Ok(index as u32),
                Err(_) => Err(error!(
                    Mesh,
                    "element {} has node {label}, which is not defined",
                    block.labels[at / width]
                )),
            };
            let nodes: Vec<u32> =
                block.nodes.iter().enumerate().map(index).collect::<Result<_>>()?;
            let groups = self.groups.get(&(block.dim, block.entity)).map_or(&[][..], Vec::as_slice);
            match cell_type.filter(|_| block.dim == dim) {
                Some(cell_type) => {
                    mesh.labels.cells.extend(&block.labels);
                    let cells: Vec<u32> =
                        nodes.chunks(width).map(|nodes| mesh.push_cell(cell_type, nodes)).collect();
                    for &region in if groups.is_empty() { &[0] } else { groups } {
                        mesh.regions.entry(region).or_default().extend(&cells);
                    }
                }
                None => {
                    for &tag in groups {
                        let faces = Tagging::Group { corners: width, nodes: nodes.clone() };
                        mesh.tags.entry(tag).or_default().push(faces);
                    }
                }
            }
        }
        for cells in mesh.regions.values_mut() {
            cells.sort_unstable();
            cells.dedup();
        }
        if dim == 2 {
            self.check_plane(&mesh)?;
        }
        for (group_dim, number, name) in self.names {
            if group_dim == dim {
                mesh.regions.entry(number).or_default();
                mesh.labels.regions.push((name, number));
            } else if group_dim == dim - 1 {
                mesh.tags.entry(number).or_default();
                mesh.labels.tags.push((name, number));
            }
        }
        Ok(mesh)
    }

    /// Refuses a surface mesh that is not in a plane of constant z.
    fn check_plane(&self, mesh: &Mesh) -> Result<()> {
        let first = self.nodes[mesh.cell(0)[0] as usize].1;
        let used = || {
            (0..mesh.cell_count())
                .flat_map(|cell| mesh.cell(cell))
                .map(|&node| &self.nodes[node as usize])
        };
        let size =
            used().map(|(_, x)| (x[0] - first[0]).hypot(x[1] - first[1])).fold(0.0, f64::max);
        if let Some((label, x)) = used().find(|(_, x)| (x[2] - first[2]).abs() > 1e-6 * size) {
            bail!(
                Mesh,
                "the file has surface elements only, and they are not in one plane of constant z \
                 (node {label} has z = {}); a 3D mesh needs a physical volume",
                x[2]
            );
        }
        Ok(())
    }
}
