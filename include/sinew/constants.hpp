// Part of sinew.hpp: the constants of sinew.h as enums.
#ifndef SINEW_CONSTANTS_HPP
#define SINEW_CONSTANTS_HPP

#include "../sinew.h"

#include <cstdint>

namespace sinew {

enum class Status : SinewStatus {
    ok = SINEW_OK,
    argument = SINEW_ERROR_ARGUMENT,
    mesh = SINEW_ERROR_MESH,
    model = SINEW_ERROR_MODEL,
    not_converged = SINEW_ERROR_NOT_CONVERGED,
    callback = SINEW_ERROR_CALLBACK,
    io = SINEW_ERROR_IO,
    memory = SINEW_ERROR_MEMORY,
    internal = SINEW_ERROR_INTERNAL,
};

enum class CellType : std::int32_t {
    tri3 = SINEW_CELL_TRI3,
    quad4 = SINEW_CELL_QUAD4,
    tet4 = SINEW_CELL_TET4,
    hex8 = SINEW_CELL_HEX8,
    wedge6 = SINEW_CELL_WEDGE6,
    pyramid5 = SINEW_CELL_PYRAMID5,
    tri6 = SINEW_CELL_TRI6,
    quad8 = SINEW_CELL_QUAD8,
    tet10 = SINEW_CELL_TET10,
    hex20 = SINEW_CELL_HEX20,
    wedge15 = SINEW_CELL_WEDGE15,
    quad9 = SINEW_CELL_QUAD9,
    hex27 = SINEW_CELL_HEX27,
    polygon = SINEW_CELL_POLYGON,
    polyhedron = SINEW_CELL_POLYHEDRON,
};

enum class NodeOrder : std::int32_t {
    vtk = SINEW_ORDER_VTK,
    gmsh = SINEW_ORDER_GMSH,
};

enum class Group : std::int32_t {
    region = SINEW_GROUP_REGION,
    tag = SINEW_GROUP_TAG,
};

/// These combine with `|`.
enum class LawFlags : std::int32_t {
    none = 0,
    tangent = SINEW_LAW_TANGENT,
    thread_safe = SINEW_LAW_THREAD_SAFE,
    incompressible = SINEW_LAW_INCOMPRESSIBLE,
    fibres = SINEW_LAW_FIBRES,
};

enum class Place : std::int32_t {
    nodes = SINEW_AT_NODES,
    cells = SINEW_AT_CELLS,
    cell_points = SINEW_AT_CELL_POINTS,
    boundary_nodes = SINEW_AT_BOUNDARY_NODES,
    boundary_faces = SINEW_AT_BOUNDARY_FACES,
    boundary_points = SINEW_AT_BOUNDARY_POINTS,
};

enum class Load : std::int32_t {
    displacement = SINEW_LOAD_DISPLACEMENT,
    traction = SINEW_LOAD_TRACTION,
    body_force = SINEW_LOAD_BODY_FORCE,
    pressure = SINEW_LOAD_PRESSURE,
    cauchy_traction = SINEW_LOAD_CAUCHY_TRACTION,
    force = SINEW_LOAD_FORCE,
    volume = SINEW_LOAD_VOLUME,
};

enum class Geometry : std::int32_t {
    plane_strain = SINEW_GEOMETRY_PLANE_STRAIN,
    plane_stress = SINEW_GEOMETRY_PLANE_STRESS,
    axisymmetric = SINEW_GEOMETRY_AXISYMMETRIC,
    from_file = SINEW_GEOMETRY_FROM_FILE,
};

enum class Method : std::int32_t {
    automatic = SINEW_METHOD_AUTO,
    nitsche = SINEW_METHOD_NITSCHE,
    multipliers = SINEW_METHOD_MULTIPLIERS,
};

/// These combine with `|`.
enum class Fix : std::int32_t {
    none = 0,
    x = SINEW_FIX_X,
    y = SINEW_FIX_Y,
    z = SINEW_FIX_Z,
    all = SINEW_FIX_ALL,
    normal = SINEW_FIX_NORMAL,
    turn_x = SINEW_FIX_TURN_X,
    turn_y = SINEW_FIX_TURN_Y,
    turn_z = SINEW_FIX_TURN_Z,
};

enum class Flow : std::int32_t {
    proceed = SINEW_FLOW_CONTINUE,
    cut = SINEW_FLOW_CUT,
    stop = SINEW_FLOW_STOP,
};

enum class Field : std::int32_t {
    position = SINEW_FIELD_POSITION,
    weight = SINEW_FIELD_WEIGHT,
    normal = SINEW_FIELD_NORMAL,
    displacement = SINEW_FIELD_DISPLACEMENT,
    displacement_gradient = SINEW_FIELD_DISPLACEMENT_GRADIENT,
    pressure = SINEW_FIELD_PRESSURE,
    traction = SINEW_FIELD_TRACTION,
    cauchy_stress = SINEW_FIELD_CAUCHY_STRESS,
    von_mises = SINEW_FIELD_VON_MISES,
    volume_ratio = SINEW_FIELD_VOLUME_RATIO,
    min_eigenvalue = SINEW_FIELD_MIN_EIGENVALUE,
    velocity = SINEW_FIELD_VELOCITY,
    acceleration = SINEW_FIELD_ACCELERATION,
    constraint_pressure = SINEW_FIELD_CONSTRAINT_PRESSURE,
    force = SINEW_FIELD_FORCE,
    error_estimate = SINEW_FIELD_ERROR_ESTIMATE,
    deformed_normal = SINEW_FIELD_DEFORMED_NORMAL,
    deformed_area = SINEW_FIELD_DEFORMED_AREA,
};

enum class Unknown : std::int32_t {
    displacement = SINEW_UNKNOWN_DISPLACEMENT,
    pressure = SINEW_UNKNOWN_PRESSURE,
    multiplier = SINEW_UNKNOWN_MULTIPLIER,
    rigid_motion = SINEW_UNKNOWN_RIGID_MOTION,
    cavity_pressure = SINEW_UNKNOWN_CAVITY_PRESSURE,
};

/// As a region, every cell; as a tag, the whole boundary.
inline constexpr std::int32_t all = SINEW_ALL;

/// Not part of the interface.
namespace detail {

template <class Enum> constexpr std::int32_t code(Enum value) {
    return static_cast<std::int32_t>(value);
}

} // namespace detail

constexpr Fix operator|(Fix a, Fix b) { return Fix{detail::code(a) | detail::code(b)}; }

constexpr LawFlags operator|(LawFlags a, LawFlags b) {
    return LawFlags{detail::code(a) | detail::code(b)};
}

} // namespace sinew

#endif
