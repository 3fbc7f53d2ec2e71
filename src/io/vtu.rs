//! VTK's XML format for unstructured grids, with arrays inline in base64.

use super::atomic::Draft;
use crate::error::{Result, error};
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use bytemuck::cast_slice;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub enum Data {
    Float64(Vec<f64>),
    Int32(Vec<i32>),
}

/// A name, the components of each value, and the values.
pub type Array = (&'static str, usize, Data);

#[derive(Default)]
pub struct Grid {
    /// Three coordinates each.
    pub points: Vec<f64>,
    connectivity: Vec<i64>,
    offsets: Vec<i64>,
    types: Vec<u8>,
    pub point_data: Vec<Array>,
    pub cell_data: Vec<Array>,
}

impl Grid {
    pub fn add_cell(&mut self, vtk_type: u8, points: impl Iterator<Item = usize>) {
        self.connectivity.extend(points.map(|point| point as i64));
        self.offsets.push(self.connectivity.len() as i64);
        self.types.push(vtk_type);
    }

    pub fn draft(&self, path: &Path) -> Result<Draft> {
        Draft::new(path, false, |file| {
            let (points, cells) = (self.points.len() / 3, self.types.len());
            head(file, "UnstructuredGrid")?;
            writeln!(
                file,
                "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>"
            )?;
            array(file, ("Points", "Float64", 3), cast_slice(&self.points))?;
            writeln!(file, "</Points>\n<Cells>")?;
            array(file, ("connectivity", "Int64", 1), cast_slice(&self.connectivity))?;
            array(file, ("offsets", "Int64", 1), cast_slice(&self.offsets))?;
            array(file, ("types", "UInt8", 1), &self.types)?;
            writeln!(file, "</Cells>\n<PointData Vectors=\"displacement\">")?;
            arrays(file, &self.point_data)?;
            writeln!(file, "</PointData>\n<CellData>")?;
            arrays(file, &self.cell_data)?;
            writeln!(file, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
        })
    }

    /// The index of some pieces, which have the arrays of this one.
    pub fn draft_index<'a>(
        &self,
        path: &Path,
        pieces: impl Iterator<Item = &'a str>,
    ) -> Result<Draft> {
        let declare = |file: &mut dyn Write, arrays: &[Array]| {
            arrays.iter().try_for_each(|(name, width, data)| {
                let kind = if matches!(data, Data::Int32(_)) { "Int32" } else { "Float64" };
                writeln!(
                    file,
                    "<PDataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{width}\"/>"
                )
            })
        };
        Draft::new(path, false, |file| {
            head(file, "PUnstructuredGrid")?;
            writeln!(file, "<PUnstructuredGrid GhostLevel=\"0\">\n<PPoints>")?;
            declare(file, &[("Points", 3, Data::Float64(Vec::new()))])?;
            writeln!(file, "</PPoints>\n<PPointData Vectors=\"displacement\">")?;
            declare(file, &self.point_data)?;
            writeln!(file, "</PPointData>\n<PCellData>")?;
            declare(file, &self.cell_data)?;
            writeln!(file, "</PCellData>")?;
            for name in pieces {
                writeln!(file, "<Piece Source=\"{}\"/>", escaped(name))?;
            }
            writeln!(file, "</PUnstructuredGrid>\n</VTKFile>")
        })
    }
}

/// The index of the pieces, for a path that a host has given.
pub fn index_path(path: &Path) -> PathBuf {
    if path.extension().is_some_and(|end| end == "vtu" || end == "pvtu") {
        return path.with_extension("pvtu");
    }
    let mut path = path.as_os_str().to_owned();
    path.push(".pvtu");
    path.into()
}

/// The name of one rank's piece, which goes beside that index.
pub fn piece_name(path: &Path, rank: usize) -> Result<String> {
    let index = index_path(path);
    let stem = index.file_stem().and_then(|stem| stem.to_str());
    stem.filter(|stem| !stem.contains(char::is_control))
        .map(|stem| format!("{stem}_{rank:04}.vtu"))
        .ok_or_else(|| {
            error!(Argument, "a file in pieces needs a name in plain UTF-8, not {path:?}")
        })
}

/// Text as the value of an attribute.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn head(file: &mut dyn Write, kind: &str) -> io::Result<()> {
    let order = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };
    writeln!(file, "<?xml version=\"1.0\"?>")?;
    writeln!(
        file,
        "<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"{order}\" header_type=\"UInt64\">"
    )
}

fn arrays(file: &mut dyn Write, arrays: &[Array]) -> io::Result<()> {
    arrays.iter().try_for_each(|(name, width, data)| match data {
        Data::Float64(values) => array(file, (name, "Float64", *width), cast_slice(values)),
        Data::Int32(values) => array(file, (name, "Int32", *width), cast_slice(values)),
    })
}

fn array(
    file: &mut dyn Write,
    (name, kind, width): (&str, &str, usize),
    bytes: &[u8],
) -> io::Result<()> {
    let components =
        if width > 1 { format!(" NumberOfComponents=\"{width}\"") } else { String::new() };
    writeln!(file, "<DataArray type=\"{kind}\" Name=\"{name}\"{components} format=\"binary\">")?;
    let mut encoder = EncoderWriter::new(file, &STANDARD);
    encoder.write_all(&(bytes.len() as u64).to_ne_bytes())?;
    encoder.write_all(bytes)?;
    writeln!(encoder.finish()?, "\n</DataArray>")
}
