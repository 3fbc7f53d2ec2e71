//! The constants of the C API, and what each stands for in Rust.

#![allow(
    dead_code,
    reason = "some constants are for hosts alone, or are the values of a Rust type"
)]

use crate::error::{Result, bail, error};
use crate::{
    CellType, Components, ErrorKind, Field, Flow, LawFlags, Load, Method, NodeOrder, Place,
};

/// SINEW_OK, or one of the SINEW_ERROR constants.
pub type SinewStatus = i32;

/// Success.
pub const SINEW_OK: i32 = 0;
/// A null pointer, a wrong length, an unknown name or tag, a NaN, or a call out of order.
pub const SINEW_ERROR_ARGUMENT: i32 = 1;
/// A faulty mesh. The message names the cell, face or node.
pub const SINEW_ERROR_MESH: i32 = 2;
/// A region without a material, a body free to drift, or conditions in conflict.
pub const SINEW_ERROR_MODEL: i32 = 3;
/// A step failed. The statistic "reached" says how far it got.
pub const SINEW_ERROR_NOT_CONVERGED: i32 = 4;
/// A host callback gave up.
pub const SINEW_ERROR_CALLBACK: i32 = 5;
/// A file could not be read, understood or written.
pub const SINEW_ERROR_IO: i32 = 6;
/// The problem does not fit in the memory at hand. The message gives the estimate.
pub const SINEW_ERROR_MEMORY: i32 = 7;
/// A fault in Sinew, caught in time. The handle then accepts only destroy.
pub const SINEW_ERROR_INTERNAL: i32 = 8;

/// As a region, every cell; as a tag, the whole boundary.
pub const SINEW_ALL: i32 = -1;

/// A triangle. Cell numbers and node order are VTK's, and either orientation is accepted.
pub const SINEW_CELL_TRI3: i32 = 5;
/// A quadrilateral.
pub const SINEW_CELL_QUAD4: i32 = 9;
/// A tetrahedron.
pub const SINEW_CELL_TET4: i32 = 10;
/// A hexahedron.
pub const SINEW_CELL_HEX8: i32 = 12;
/// A prism on a triangle.
pub const SINEW_CELL_WEDGE6: i32 = 13;
/// A pyramid on a quadrilateral.
pub const SINEW_CELL_PYRAMID5: i32 = 14;
/// A triangle with a node on each edge.
pub const SINEW_CELL_TRI6: i32 = 22;
/// A quadrilateral with a node on each edge.
pub const SINEW_CELL_QUAD8: i32 = 23;
/// A tetrahedron with a node on each edge.
pub const SINEW_CELL_TET10: i32 = 24;
/// A hexahedron with a node on each edge.
pub const SINEW_CELL_HEX20: i32 = 25;
/// A wedge with a node on each edge.
pub const SINEW_CELL_WEDGE15: i32 = 26;
/// A quadrilateral with a node on each edge, and one inside.
pub const SINEW_CELL_QUAD9: i32 = 28;
/// A hexahedron with a node on each edge and face, and one inside.
pub const SINEW_CELL_HEX27: i32 = 29;
/// What sinew_mesh_get_cell_types gives for a cell from sinew_mesh_add_polygons that has no standard shape.
pub const SINEW_CELL_POLYGON: i32 = 7;
/// What it gives for such a cell from sinew_mesh_add_polyhedra.
pub const SINEW_CELL_POLYHEDRON: i32 = 42;

/// The order of nodes in VTK, Abaqus and CalculiX, with which a mesh starts.
pub const SINEW_ORDER_VTK: i32 = 0;
/// Gmsh's, which differs for TET10, HEX20, WEDGE15 and HEX27.
pub const SINEW_ORDER_GMSH: i32 = 1;

/// The groups of cells.
pub const SINEW_GROUP_REGION: i32 = 0;
/// The groups of boundary faces.
pub const SINEW_GROUP_TAG: i32 = 1;

/// A host's law gives its tangent; else that is taken by differences. These combine with `|`.
pub const SINEW_LAW_TANGENT: i32 = 1;
/// Several of the solver's threads may call it at once; else only the calling thread does.
pub const SINEW_LAW_THREAD_SAFE: i32 = 2;
/// Sinew is to add the constraint J = 1.
pub const SINEW_LAW_INCOMPRESSIBLE: i32 = 4;
/// It needs the directions of fibres.
pub const SINEW_LAW_FIBRES: i32 = 8;

/// A region's nodes, by ascending number; with SINEW_ALL, every node given. A node of no cell reads
/// as its position, and otherwise zero.
pub const SINEW_AT_NODES: i32 = 0;
/// Means over a region's cells, in the order that the cells were added.
pub const SINEW_AT_CELLS: i32 = 1;
/// A region's quadrature points, cell by cell. They are enough for error norms.
pub const SINEW_AT_CELL_POINTS: i32 = 2;
/// A tag's nodes, by ascending number.
pub const SINEW_AT_BOUNDARY_NODES: i32 = 3;
/// Means over a tag's faces. Faces from tag_faces come as first tagged; others follow by cell, then
/// by VTK's face number.
pub const SINEW_AT_BOUNDARY_FACES: i32 = 4;
/// A tag's quadrature points, face by face.
pub const SINEW_AT_BOUNDARY_POINTS: i32 = 5;

/// Vector: the displacement of a tag.
pub const SINEW_LOAD_DISPLACEMENT: i32 = 0;
/// Vector: a force per reference area of a tag.
pub const SINEW_LOAD_TRACTION: i32 = 1;
/// Vector: a force per reference volume. Its `tag` is a region.
pub const SINEW_LOAD_BODY_FORCE: i32 = 2;
/// Scalar: it follows the deformed surface, and a positive one pushes in.
pub const SINEW_LOAD_PRESSURE: i32 = 3;
/// Vector: a force per deformed area of a tag.
pub const SINEW_LOAD_CAUCHY_TRACTION: i32 = 4;
/// Vector: a force at each boundary node, face or point. As a constant it is the total, spread
/// evenly, and a function is called at the nodes.
pub const SINEW_LOAD_FORCE: i32 = 5;
/// Scalar, constant: V / V0 - 1 of the cavity that a tag bounds. Its pressure becomes an unknown.
/// Planes of symmetry, or one flat opening, may close the cavity.
pub const SINEW_LOAD_VOLUME: i32 = 6;

/// Sinew's choice of how to impose a displacement, which is Nitsche's method.
pub const SINEW_METHOD_AUTO: i32 = 0;
/// Nitsche's method: weakly, as between cells.
pub const SINEW_METHOD_NITSCHE: i32 = 1;
/// Lagrange multipliers: the traction is an unknown.
pub const SINEW_METHOD_MULTIPLIERS: i32 = 2;

/// Hold the x component. The SINEW_FIX constants combine with `|`.
pub const SINEW_FIX_X: i32 = 1;
/// Hold the y component.
pub const SINEW_FIX_Y: i32 = 2;
/// Hold the z component.
pub const SINEW_FIX_Z: i32 = 4;
/// Hold every component, in 2D too.
pub const SINEW_FIX_ALL: i32 = 7;
/// Hold the component along the reference normal: a roller or a plane of symmetry.
pub const SINEW_FIX_NORMAL: i32 = 8;

/// For a rigid face: hold its turn about x.
pub const SINEW_FIX_TURN_X: i32 = 16;
/// For a rigid face: hold its turn about y.
pub const SINEW_FIX_TURN_Y: i32 = 32;
/// For a rigid face: hold its turn about z.
pub const SINEW_FIX_TURN_Z: i32 = 64;

/// A 2D mesh is a slice with no strain across it.
pub const SINEW_GEOMETRY_PLANE_STRAIN: i32 = 0;
/// A 2D mesh is a sheet with no stress across it.
pub const SINEW_GEOMETRY_PLANE_STRESS: i32 = 1;
/// A 2D mesh is a body of revolution: x is the radius, y the axis, and the third index the hoop.
pub const SINEW_GEOMETRY_AXISYMMETRIC: i32 = 2;
/// A 2D mesh is what its deck's element types and sections say.
pub const SINEW_GEOMETRY_FROM_FILE: i32 = 3;

/// From a callback: go on.
pub const SINEW_FLOW_CONTINUE: i32 = 0;
/// From a callback: drop this sub-step and try a smaller one. Any positive number does the same.
pub const SINEW_FLOW_CUT: i32 = 1;
/// From a callback: give up with SINEW_ERROR_CALLBACK. Any negative number does the same.
pub const SINEW_FLOW_STOP: i32 = -1;

/// Vector: the reference position.
pub const SINEW_FIELD_POSITION: i32 = 0;
/// Scalar: the reference volume or area that an entry stands for.
pub const SINEW_FIELD_WEIGHT: i32 = 1;
/// Vector: the outward unit normal in the reference configuration. At boundary places.
pub const SINEW_FIELD_NORMAL: i32 = 2;
/// Vector: the displacement.
pub const SINEW_FIELD_DISPLACEMENT: i32 = 3;
/// Tensor: du_i/dX_j within the cell, with no lifting.
pub const SINEW_FIELD_DISPLACEMENT_GRADIENT: i32 = 4;
/// Scalar: -tr(sigma)/3, for every law.
pub const SINEW_FIELD_PRESSURE: i32 = 5;
/// Vector: P N on the body, from the multiplier, the flux or the load. At boundary places.
pub const SINEW_FIELD_TRACTION: i32 = 6;
/// Tensor: the Cauchy stress sigma. Stresses and J come from the lifted gradient.
pub const SINEW_FIELD_CAUCHY_STRESS: i32 = 7;
/// Scalar: the von Mises stress.
pub const SINEW_FIELD_VON_MISES: i32 = 8;
/// Scalar: J.
pub const SINEW_FIELD_VOLUME_RATIO: i32 = 9;
/// Scalar: the smallest eigenvalue of the elasticity tensor dP/dF.
pub const SINEW_FIELD_MIN_EIGENVALUE: i32 = 10;
/// Vector: the velocity.
pub const SINEW_FIELD_VELOCITY: i32 = 11;
/// Vector: the acceleration.
pub const SINEW_FIELD_ACCELERATION: i32 = 12;
/// Scalar: the unknown p of an incompressible law or of the mixed form; zero where there is none.
pub const SINEW_FIELD_CONSTRAINT_PRESSURE: i32 = 13;
/// Vector: the share of the traction's integral that an entry stands for, so that all sum to the
/// reaction. At boundary nodes, these are the nodal forces of a finite-element code.
pub const SINEW_FIELD_FORCE: i32 = 14;
/// Scalar, constant in each cell: its share of the statistic "error_estimate". The squares of the
/// cells' shares add up to the square of that.
pub const SINEW_FIELD_ERROR_ESTIMATE: i32 = 17;
/// Vector: the outward unit normal of the deformed surface. On the boundary only.
pub const SINEW_FIELD_DEFORMED_NORMAL: i32 = 18;
/// Scalar: the deformed area that an entry stands for. On the boundary only.
pub const SINEW_FIELD_DEFORMED_AREA: i32 = 19;

/// An unknown that is a mode of the displacement.
pub const SINEW_UNKNOWN_DISPLACEMENT: i32 = 0;
/// One of the pressure.
pub const SINEW_UNKNOWN_PRESSURE: i32 = 1;
/// One of a face's multipliers.
pub const SINEW_UNKNOWN_MULTIPLIER: i32 = 2;
/// A free component of a rigid face's motion. It belongs to no cell.
pub const SINEW_UNKNOWN_RIGID_MOTION: i32 = 3;
/// The pressure of a cavity whose volume is prescribed. It belongs to no cell.
pub const SINEW_UNKNOWN_CAVITY_PRESSURE: i32 = 4;

pub(super) fn status(kind: ErrorKind) -> SinewStatus {
    match kind {
        ErrorKind::Argument => SINEW_ERROR_ARGUMENT,
        ErrorKind::Mesh => SINEW_ERROR_MESH,
        ErrorKind::Model => SINEW_ERROR_MODEL,
        ErrorKind::NotConverged => SINEW_ERROR_NOT_CONVERGED,
        ErrorKind::Callback => SINEW_ERROR_CALLBACK,
        ErrorKind::Io => SINEW_ERROR_IO,
        ErrorKind::Memory => SINEW_ERROR_MEMORY,
        ErrorKind::Internal => SINEW_ERROR_INTERNAL,
    }
}

pub(super) fn error_kind(number: SinewStatus) -> Result<ErrorKind> {
    let kind = ErrorKind::BY_GRAVITY.into_iter().find(|&kind| status(kind) == number);
    kind.ok_or_else(|| error!(Argument, "unknown status {number}; use a SINEW_ERROR constant"))
}

pub(super) fn cell_type(number: i32) -> Result<CellType> {
    let cell_type = CellType::ALL.into_iter().find(|&cell_type| cell_type as i32 == number);
    cell_type
        .ok_or_else(|| error!(Argument, "unknown cell type {number}; use a SINEW_CELL constant"))
}

pub(super) fn node_order(number: i32) -> Result<NodeOrder> {
    Ok(match number {
        SINEW_ORDER_VTK => NodeOrder::Vtk,
        SINEW_ORDER_GMSH => NodeOrder::Gmsh,
        _ => bail!(Argument, "unknown node order {number}; use a SINEW_ORDER constant"),
    })
}

pub(super) fn is_region(kind: i32) -> Result<bool> {
    match kind {
        SINEW_GROUP_REGION | SINEW_GROUP_TAG => Ok(kind == SINEW_GROUP_REGION),
        _ => bail!(Argument, "unknown kind of group {kind}; use a SINEW_GROUP constant"),
    }
}

pub(super) fn law_flags(bits: i32) -> Result<LawFlags> {
    if bits
        & !(SINEW_LAW_TANGENT | SINEW_LAW_THREAD_SAFE | SINEW_LAW_INCOMPRESSIBLE | SINEW_LAW_FIBRES)
        != 0
    {
        bail!(Argument, "unknown flags {bits}; combine SINEW_LAW constants");
    }
    Ok(LawFlags(bits as u8))
}

pub(super) fn place(number: i32) -> Result<Place> {
    Ok(match number {
        SINEW_AT_NODES => Place::Nodes,
        SINEW_AT_CELLS => Place::Cells,
        SINEW_AT_CELL_POINTS => Place::CellPoints,
        SINEW_AT_BOUNDARY_NODES => Place::BoundaryNodes,
        SINEW_AT_BOUNDARY_FACES => Place::BoundaryFaces,
        SINEW_AT_BOUNDARY_POINTS => Place::BoundaryPoints,
        _ => bail!(Argument, "unknown place {number}; use a SINEW_AT constant"),
    })
}

pub(super) fn load(number: i32) -> Result<Load> {
    Ok(match number {
        SINEW_LOAD_DISPLACEMENT => Load::Displacement,
        SINEW_LOAD_TRACTION => Load::Traction,
        SINEW_LOAD_BODY_FORCE => Load::BodyForce,
        SINEW_LOAD_PRESSURE => Load::Pressure,
        SINEW_LOAD_CAUCHY_TRACTION => Load::CauchyTraction,
        SINEW_LOAD_FORCE => Load::Force,
        SINEW_LOAD_VOLUME => Load::Volume,
        _ => bail!(Argument, "unknown load {number}; use a SINEW_LOAD constant"),
    })
}

pub(super) fn method(number: i32) -> Result<Method> {
    Ok(match number {
        SINEW_METHOD_AUTO => Method::Auto,
        SINEW_METHOD_NITSCHE => Method::Nitsche,
        SINEW_METHOD_MULTIPLIERS => Method::Multipliers,
        _ => bail!(Argument, "unknown method {number}; use a SINEW_METHOD constant"),
    })
}

pub(super) fn geometry(number: i32, thickness: f64) -> Result<crate::Geometry> {
    use crate::Geometry;
    Ok(match number {
        SINEW_GEOMETRY_PLANE_STRAIN => Geometry::PlaneStrain(thickness),
        SINEW_GEOMETRY_PLANE_STRESS => Geometry::PlaneStress(thickness),
        SINEW_GEOMETRY_AXISYMMETRIC => Geometry::Axisymmetric,
        SINEW_GEOMETRY_FROM_FILE => Geometry::FromFile,
        _ => bail!(Argument, "unknown geometry {number}; use a SINEW_GEOMETRY constant"),
    })
}

pub(super) fn components(bits: i32) -> Result<Components> {
    const TURNS: i32 = SINEW_FIX_TURN_X | SINEW_FIX_TURN_Y | SINEW_FIX_TURN_Z;
    const KNOWN: i32 = SINEW_FIX_X | SINEW_FIX_Y | SINEW_FIX_Z | SINEW_FIX_NORMAL | TURNS;
    const { assert!(SINEW_FIX_ALL == Components::ALL.0 as i32 && SINEW_ALL == crate::ALL) };
    if bits & !KNOWN != 0 {
        bail!(Argument, "unknown components {bits}; combine SINEW_FIX constants");
    }
    Ok(Components(bits as u8))
}

pub(super) fn field(number: i32) -> Result<Field> {
    Ok(match number {
        SINEW_FIELD_POSITION => Field::Position,
        SINEW_FIELD_WEIGHT => Field::Weight,
        SINEW_FIELD_NORMAL => Field::Normal,
        SINEW_FIELD_DISPLACEMENT => Field::Displacement,
        SINEW_FIELD_DISPLACEMENT_GRADIENT => Field::DisplacementGradient,
        SINEW_FIELD_PRESSURE => Field::Pressure,
        SINEW_FIELD_TRACTION => Field::Traction,
        SINEW_FIELD_CAUCHY_STRESS => Field::CauchyStress,
        SINEW_FIELD_VON_MISES => Field::VonMises,
        SINEW_FIELD_VOLUME_RATIO => Field::VolumeRatio,
        SINEW_FIELD_MIN_EIGENVALUE => Field::MinEigenvalue,
        SINEW_FIELD_VELOCITY => Field::Velocity,
        SINEW_FIELD_ACCELERATION => Field::Acceleration,
        SINEW_FIELD_FORCE => Field::Force,
        SINEW_FIELD_ERROR_ESTIMATE => Field::ErrorEstimate,
        SINEW_FIELD_DEFORMED_NORMAL => Field::DeformedNormal,
        SINEW_FIELD_DEFORMED_AREA => Field::DeformedArea,
        SINEW_FIELD_CONSTRAINT_PRESSURE => Field::ConstraintPressure,
        _ => bail!(Argument, "unknown field {number}; use a SINEW_FIELD constant"),
    })
}

/// What a callback's return value asks for.
pub(super) fn flow(code: i32) -> Flow {
    match code {
        SINEW_FLOW_CONTINUE => Flow::Continue,
        SINEW_FLOW_CUT.. => Flow::Cut,
        ..=SINEW_FLOW_STOP => Flow::Stop,
    }
}
