//! The element types of Abaqus and CalculiX.

use crate::mesh::CellType;

/// What the elements of a type are.
#[derive(Clone, Copy)]
pub enum Family {
    Solid(CellType),
    /// The cells of a 2D mesh. Gmsh and meshio also write the faces of a 3D mesh so.
    Plane(CellType, Plane),
    /// Shells, membranes and rigid surfaces, as which meshers also write plane cells and faces.
    Shell(CellType),
    /// Trusses and beams, as which meshers also write edges.
    Line,
    /// No part of the solid, with what they are.
    Other(&'static str),
    /// Leaving these out would leave a hole in the body.
    Unsupported,
    /// A user element, or a slip of the pen.
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Plane {
    Strain,
    Stress,
    Axisymmetric,
}

#[rustfmt::skip]
const SOLIDS: [(usize, CellType); 8] = [
    (4, CellType::Tet4), (5, CellType::Pyramid5), (6, CellType::Wedge6), (8, CellType::Hex8),
    (10, CellType::Tet10), (15, CellType::Wedge15), (20, CellType::Hex20), (27, CellType::Hex27),
];
#[rustfmt::skip]
const PLANES: [(usize, CellType); 5] = [
    (3, CellType::Tri3), (4, CellType::Quad4), (6, CellType::Tri6), (8, CellType::Quad8),
    (9, CellType::Quad9),
];

/// Entry i is the place in a C3D27 of VTK's node 20 + i. The centre comes first there, then the
/// middles of the faces S1 to S6.
pub const HEX27_MIDDLES: [usize; 7] = [26, 24, 23, 25, 21, 22, 20];

/// How the types begin that Gmsh gives to faces and edges, or that differ from them in name alone.
pub const GMSH_FACES: [&str; 6] = ["CPS", "CPE", "DC2D", "M3D9", "T2D", "T3D"];

/// How the other types begin that bear no load in a job, and so may stand for faces there.
pub const MESHIO_FACES: [&str; 3] = ["R3D", "SFM", "CAX4P"];

/// How the names of each family begin.
const SOLID_NAMES: &[&str] = &["C3D", "DC3D", "DCC3D", "SC", "CSS"];
const PLANE_NAMES: [(&[&str], Plane); 3] = [
    (&["CPE", "DC2D", "DCC2D"], Plane::Strain),
    (&["CPS"], Plane::Stress),
    (&["CAX", "DCAX", "DCCAX"], Plane::Axisymmetric),
];
const SHELL_NAMES: &[&str] = &["S", "STRI", "DS", "M3D", "R3D", "SFM3D"];
const UNSUPPORTED_NAMES: &[&str] = &["COH", "GK", "CPEG", "CGAX", "CAXA", "Q3D", "EC3D"];
#[rustfmt::skip]
const LINE_NAMES: &[&str] = &[
    "T2D", "T3D", "B2", "B3", "PIPE", "FRAME", "ELBOW", "R2D", "RB2D", "RB3D", "RAX", "SAX", "MAX",
    "MGAX", "SFMAX", "DC1D",
];
#[rustfmt::skip]
const OTHER_NAMES: [(&[&str], &str); 5] = [
    (&["SPRING", "DASHPOT", "CONN", "JOINT", "GAP", "ITT"], "springs, dashpots, gaps or connectors"),
    (&["MASS", "ROTARYI", "HEATCAP"], "point masses"),
    (&["DCOUP"], "couplings"),
    (&["F2D", "F3D", "FAX", "FC3D", "AC1D", "AC2D", "AC3D", "ACAX", "ACIN", "ASI"], "fluid elements"),
    (&["CIN"], "infinite elements"),
];

impl Family {
    /// For a type's name in capitals.
    pub fn new(name: &str) -> Self {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        // The letters after the number of nodes choose a formulation. V alone adds nodes.
        let nodes = |prefixes: &[&str]| {
            let rests = prefixes.iter().filter_map(|prefix| name.strip_prefix(prefix));
            rests.into_iter().find_map(|rest| {
                let (digits, suffix) =
                    rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
                digits.parse().ok().filter(|_| !suffix.starts_with('V'))
            })
        };
        let shape = |types: &[(usize, CellType)], prefixes| {
            let nodes = nodes(prefixes)?;
            types.iter().find(|entry| entry.0 == nodes).map(|entry| entry.1)
        };
        if starts(UNSUPPORTED_NAMES) {
            Self::Unsupported
        } else if starts(SOLID_NAMES) {
            shape(&SOLIDS, SOLID_NAMES).map_or(Self::Unsupported, Self::Solid)
        } else if let Some((names, plane)) = PLANE_NAMES.into_iter().find(|it| starts(it.0)) {
            shape(&PLANES, names).map_or(Self::Unsupported, |shape| Self::Plane(shape, plane))
        } else if name == "STRI65" {
            // The 5 counts the freedoms of a node.
            Self::Shell(CellType::Tri6)
        } else if let Some(shape) = shape(&PLANES, SHELL_NAMES) {
            Self::Shell(shape)
        } else if starts(LINE_NAMES) {
            Self::Line
        } else if name == "D" {
            Self::Other("networks of pipes")
        } else {
            let other = OTHER_NAMES.into_iter().find(|entry| starts(entry.0));
            other.map_or(Self::Unknown, |entry| Self::Other(entry.1))
        }
    }

    pub fn shape(self) -> Option<CellType> {
        match self {
            Self::Solid(shape) | Self::Plane(shape, _) | Self::Shell(shape) => Some(shape),
            _ => None,
        }
    }

    /// Of the families that may stand for cells, faces or edges.
    pub fn dim(self) -> Option<usize> {
        let of_line = matches!(self, Self::Line).then_some(1);
        self.shape().map(|shape| shape.shape().dim()).or(of_line)
    }

    /// For messages, in the plural.
    pub fn description(self) -> &'static str {
        match self {
            Self::Solid(_) => "solids",
            Self::Plane(_, Plane::Axisymmetric) => "axisymmetric elements",
            Self::Plane(..) => "plane elements in a 3D mesh",
            Self::Shell(_) => "shells, membranes or rigid surfaces",
            Self::Line => "trusses, beams or rigid lines",
            Self::Other(what) => what,
            Self::Unsupported | Self::Unknown => "user elements or unknown types",
        }
    }
}

/// The corners of the faces S1, S2 and so on.
pub fn sides(cell_type: CellType) -> &'static [&'static [usize]] {
    match cell_type.straight() {
        CellType::Tet4 => &[&[0, 1, 2], &[0, 3, 1], &[1, 3, 2], &[2, 3, 0]],
        CellType::Pyramid5 => &[&[0, 1, 2, 3], &[0, 4, 1], &[1, 4, 2], &[2, 4, 3], &[3, 4, 0]],
        CellType::Wedge6 => &[&[0, 1, 2], &[3, 5, 4], &[0, 3, 4, 1], &[1, 4, 5, 2], &[2, 5, 3, 0]],
        CellType::Hex8 => &[
            &[0, 1, 2, 3],
            &[4, 7, 6, 5],
            &[0, 4, 5, 1],
            &[1, 5, 6, 2],
            &[2, 6, 7, 3],
            &[3, 7, 4, 0],
        ],
        plane => plane.faces(),
    }
}
