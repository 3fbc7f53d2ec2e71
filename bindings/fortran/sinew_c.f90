! The C API of Sinew in Fortran 2008, under the names and the conventions of sinew.h.
! `make generate` writes this file from src/capi/. Edit that source, not this file.
!
! Handles are type(c_ptr), and callbacks are passed with c_funloc. End each string with
! c_null_char. Outputs are intent(inout), since a call that fails leaves them as they were.
module sinew_c
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int32_t, c_int64_t, c_ptr
  implicit none
  private :: c_char, c_double, c_funptr, c_int32_t, c_int64_t, c_ptr

  !> Success.
  integer(c_int32_t), parameter :: SINEW_OK = 0
  !> A null pointer, a wrong length, an unknown name or tag, a NaN, or a call out of order.
  integer(c_int32_t), parameter :: SINEW_ERROR_ARGUMENT = 1
  !> A faulty mesh. The message names the cell, face or node.
  integer(c_int32_t), parameter :: SINEW_ERROR_MESH = 2
  !> A region without a material, a body free to drift, or conditions in conflict.
  integer(c_int32_t), parameter :: SINEW_ERROR_MODEL = 3
  !> A step failed. The statistic "reached" says how far it got.
  integer(c_int32_t), parameter :: SINEW_ERROR_NOT_CONVERGED = 4
  !> A host callback gave up.
  integer(c_int32_t), parameter :: SINEW_ERROR_CALLBACK = 5
  !> A file could not be read, understood or written.
  integer(c_int32_t), parameter :: SINEW_ERROR_IO = 6
  !> The problem does not fit in the memory at hand. The message gives the estimate.
  integer(c_int32_t), parameter :: SINEW_ERROR_MEMORY = 7
  !> A fault in Sinew, caught in time. The handle then accepts only destroy.
  integer(c_int32_t), parameter :: SINEW_ERROR_INTERNAL = 8
  !> As a region, every cell; as a tag, the whole boundary.
  integer(c_int32_t), parameter :: SINEW_ALL = -1
  !> A triangle. Cell numbers and node order are VTK's, and either orientation is accepted.
  integer(c_int32_t), parameter :: SINEW_CELL_TRI3 = 5
  !> A quadrilateral.
  integer(c_int32_t), parameter :: SINEW_CELL_QUAD4 = 9
  !> A tetrahedron.
  integer(c_int32_t), parameter :: SINEW_CELL_TET4 = 10
  !> A hexahedron.
  integer(c_int32_t), parameter :: SINEW_CELL_HEX8 = 12
  !> A prism on a triangle.
  integer(c_int32_t), parameter :: SINEW_CELL_WEDGE6 = 13
  !> A pyramid on a quadrilateral.
  integer(c_int32_t), parameter :: SINEW_CELL_PYRAMID5 = 14
  !> A triangle with a node on each edge.
  integer(c_int32_t), parameter :: SINEW_CELL_TRI6 = 22
  !> A quadrilateral with a node on each edge.
  integer(c_int32_t), parameter :: SINEW_CELL_QUAD8 = 23
  !> A tetrahedron with a node on each edge.
  integer(c_int32_t), parameter :: SINEW_CELL_TET10 = 24
  !> A hexahedron with a node on each edge.
  integer(c_int32_t), parameter :: SINEW_CELL_HEX20 = 25
  !> A wedge with a node on each edge.
  integer(c_int32_t), parameter :: SINEW_CELL_WEDGE15 = 26
  !> A quadrilateral with a node on each edge, and one inside.
  integer(c_int32_t), parameter :: SINEW_CELL_QUAD9 = 28
  !> A hexahedron with a node on each edge and face, and one inside.
  integer(c_int32_t), parameter :: SINEW_CELL_HEX27 = 29
  !> What sinew_mesh_get_cell_types gives for a cell from sinew_mesh_add_polygons that has no standard shape.
  integer(c_int32_t), parameter :: SINEW_CELL_POLYGON = 7
  !> What it gives for such a cell from sinew_mesh_add_polyhedra.
  integer(c_int32_t), parameter :: SINEW_CELL_POLYHEDRON = 42
  !> The order of nodes in VTK, Abaqus and CalculiX, with which a mesh starts.
  integer(c_int32_t), parameter :: SINEW_ORDER_VTK = 0
  !> Gmsh's, which differs for TET10, HEX20, WEDGE15 and HEX27.
  integer(c_int32_t), parameter :: SINEW_ORDER_GMSH = 1
  !> The groups of cells.
  integer(c_int32_t), parameter :: SINEW_GROUP_REGION = 0
  !> The groups of boundary faces.
  integer(c_int32_t), parameter :: SINEW_GROUP_TAG = 1
  !> A host's law gives its tangent; else that is taken by differences. These combine with `|`.
  integer(c_int32_t), parameter :: SINEW_LAW_TANGENT = 1
  !> Several of the solver's threads may call it at once; else only the calling thread does.
  integer(c_int32_t), parameter :: SINEW_LAW_THREAD_SAFE = 2
  !> Sinew is to add the constraint J = 1.
  integer(c_int32_t), parameter :: SINEW_LAW_INCOMPRESSIBLE = 4
  !> It needs the directions of fibres.
  integer(c_int32_t), parameter :: SINEW_LAW_FIBRES = 8
  !> A region's nodes, by ascending number; with SINEW_ALL, every node given. A node of no cell reads
  !> as its position, and otherwise zero.
  integer(c_int32_t), parameter :: SINEW_AT_NODES = 0
  !> Means over a region's cells, in the order that the cells were added.
  integer(c_int32_t), parameter :: SINEW_AT_CELLS = 1
  !> A region's quadrature points, cell by cell. They are enough for error norms.
  integer(c_int32_t), parameter :: SINEW_AT_CELL_POINTS = 2
  !> A tag's nodes, by ascending number.
  integer(c_int32_t), parameter :: SINEW_AT_BOUNDARY_NODES = 3
  !> Means over a tag's faces. Faces from tag_faces come as first tagged; others follow by cell, then
  !> by VTK's face number.
  integer(c_int32_t), parameter :: SINEW_AT_BOUNDARY_FACES = 4
  !> A tag's quadrature points, face by face.
  integer(c_int32_t), parameter :: SINEW_AT_BOUNDARY_POINTS = 5
  !> Vector: the displacement of a tag.
  integer(c_int32_t), parameter :: SINEW_LOAD_DISPLACEMENT = 0
  !> Vector: a force per reference area of a tag.
  integer(c_int32_t), parameter :: SINEW_LOAD_TRACTION = 1
  !> Vector: a force per reference volume. Its `tag` is a region.
  integer(c_int32_t), parameter :: SINEW_LOAD_BODY_FORCE = 2
  !> Scalar: it follows the deformed surface, and a positive one pushes in.
  integer(c_int32_t), parameter :: SINEW_LOAD_PRESSURE = 3
  !> Vector: a force per deformed area of a tag.
  integer(c_int32_t), parameter :: SINEW_LOAD_CAUCHY_TRACTION = 4
  !> Vector: a force at each boundary node, face or point. As a constant it is the total, spread
  !> evenly, and a function is called at the nodes.
  integer(c_int32_t), parameter :: SINEW_LOAD_FORCE = 5
  !> Scalar, constant: V / V0 - 1 of the cavity that a tag bounds. Its pressure becomes an unknown.
  !> Planes of symmetry, or one flat opening, may close the cavity.
  integer(c_int32_t), parameter :: SINEW_LOAD_VOLUME = 6
  !> Sinew's choice of how to impose a displacement, which is Nitsche's method.
  integer(c_int32_t), parameter :: SINEW_METHOD_AUTO = 0
  !> Nitsche's method: weakly, as between cells.
  integer(c_int32_t), parameter :: SINEW_METHOD_NITSCHE = 1
  !> Lagrange multipliers: the traction is an unknown.
  integer(c_int32_t), parameter :: SINEW_METHOD_MULTIPLIERS = 2
  !> Hold the x component. The SINEW_FIX constants combine with `|`.
  integer(c_int32_t), parameter :: SINEW_FIX_X = 1
  !> Hold the y component.
  integer(c_int32_t), parameter :: SINEW_FIX_Y = 2
  !> Hold the z component.
  integer(c_int32_t), parameter :: SINEW_FIX_Z = 4
  !> Hold every component, in 2D too.
  integer(c_int32_t), parameter :: SINEW_FIX_ALL = 7
  !> Hold the component along the reference normal: a roller or a plane of symmetry.
  integer(c_int32_t), parameter :: SINEW_FIX_NORMAL = 8
  !> For a rigid face: hold its turn about x.
  integer(c_int32_t), parameter :: SINEW_FIX_TURN_X = 16
  !> For a rigid face: hold its turn about y.
  integer(c_int32_t), parameter :: SINEW_FIX_TURN_Y = 32
  !> For a rigid face: hold its turn about z.
  integer(c_int32_t), parameter :: SINEW_FIX_TURN_Z = 64
  !> A 2D mesh is a slice with no strain across it.
  integer(c_int32_t), parameter :: SINEW_GEOMETRY_PLANE_STRAIN = 0
  !> A 2D mesh is a sheet with no stress across it.
  integer(c_int32_t), parameter :: SINEW_GEOMETRY_PLANE_STRESS = 1
  !> A 2D mesh is a body of revolution: x is the radius, y the axis, and the third index the hoop.
  integer(c_int32_t), parameter :: SINEW_GEOMETRY_AXISYMMETRIC = 2
  !> A 2D mesh is what its deck's element types and sections say.
  integer(c_int32_t), parameter :: SINEW_GEOMETRY_FROM_FILE = 3
  !> From a callback: go on.
  integer(c_int32_t), parameter :: SINEW_FLOW_CONTINUE = 0
  !> From a callback: drop this sub-step and try a smaller one. Any positive number does the same.
  integer(c_int32_t), parameter :: SINEW_FLOW_CUT = 1
  !> From a callback: give up with SINEW_ERROR_CALLBACK. Any negative number does the same.
  integer(c_int32_t), parameter :: SINEW_FLOW_STOP = -1
  !> Vector: the reference position.
  integer(c_int32_t), parameter :: SINEW_FIELD_POSITION = 0
  !> Scalar: the reference volume or area that an entry stands for.
  integer(c_int32_t), parameter :: SINEW_FIELD_WEIGHT = 1
  !> Vector: the outward unit normal in the reference configuration. At boundary places.
  integer(c_int32_t), parameter :: SINEW_FIELD_NORMAL = 2
  !> Vector: the displacement.
  integer(c_int32_t), parameter :: SINEW_FIELD_DISPLACEMENT = 3
  !> Tensor: du_i/dX_j within the cell, with no lifting.
  integer(c_int32_t), parameter :: SINEW_FIELD_DISPLACEMENT_GRADIENT = 4
  !> Scalar: -tr(sigma)/3, for every law.
  integer(c_int32_t), parameter :: SINEW_FIELD_PRESSURE = 5
  !> Vector: P N on the body, from the multiplier, the flux or the load. At boundary places.
  integer(c_int32_t), parameter :: SINEW_FIELD_TRACTION = 6
  !> Tensor: the Cauchy stress sigma. Stresses and J come from the lifted gradient.
  integer(c_int32_t), parameter :: SINEW_FIELD_CAUCHY_STRESS = 7
  !> Scalar: the von Mises stress.
  integer(c_int32_t), parameter :: SINEW_FIELD_VON_MISES = 8
  !> Scalar: J.
  integer(c_int32_t), parameter :: SINEW_FIELD_VOLUME_RATIO = 9
  !> Scalar: the smallest eigenvalue of the elasticity tensor dP/dF.
  integer(c_int32_t), parameter :: SINEW_FIELD_MIN_EIGENVALUE = 10
  !> Vector: the velocity.
  integer(c_int32_t), parameter :: SINEW_FIELD_VELOCITY = 11
  !> Vector: the acceleration.
  integer(c_int32_t), parameter :: SINEW_FIELD_ACCELERATION = 12
  !> Scalar: the unknown p of an incompressible law or of the mixed form; zero where there is none.
  integer(c_int32_t), parameter :: SINEW_FIELD_CONSTRAINT_PRESSURE = 13
  !> Vector: the share of the traction's integral that an entry stands for, so that all sum to the
  !> reaction. At boundary nodes, these are the nodal forces of a finite-element code.
  integer(c_int32_t), parameter :: SINEW_FIELD_FORCE = 14
  !> Scalar, constant in each cell: its share of the statistic "error_estimate". The squares of the
  !> cells' shares add up to the square of that.
  integer(c_int32_t), parameter :: SINEW_FIELD_ERROR_ESTIMATE = 17
  !> Vector: the outward unit normal of the deformed surface. On the boundary only.
  integer(c_int32_t), parameter :: SINEW_FIELD_DEFORMED_NORMAL = 18
  !> Scalar: the deformed area that an entry stands for. On the boundary only.
  integer(c_int32_t), parameter :: SINEW_FIELD_DEFORMED_AREA = 19
  !> An unknown that is a mode of the displacement.
  integer(c_int32_t), parameter :: SINEW_UNKNOWN_DISPLACEMENT = 0
  !> One of the pressure.
  integer(c_int32_t), parameter :: SINEW_UNKNOWN_PRESSURE = 1
  !> One of a face's multipliers.
  integer(c_int32_t), parameter :: SINEW_UNKNOWN_MULTIPLIER = 2
  !> A free component of a rigid face's motion. It belongs to no cell.
  integer(c_int32_t), parameter :: SINEW_UNKNOWN_RIGID_MOTION = 3
  !> The pressure of a cavity whose volume is prescribed. It belongs to no cell.
  integer(c_int32_t), parameter :: SINEW_UNKNOWN_CAVITY_PRESSURE = 4

  abstract interface
    !> Reports a Newton iteration: the load factor that it aims at, the numbers of its sub-step and of
    !> itself (both from 1), the relative residual after it, and the iterations of its linear solve.
    !> Returns 0 to go on, a positive number to have the step cut, or a negative one to cancel it.
    function SinewProgressFunction(context, load_factor, substep, iteration, residual, &
        linear_iterations) bind(c)
      import
      type(c_ptr), value :: context
      real(c_double), value :: load_factor
      integer(c_int32_t), value :: substep
      integer(c_int32_t), value :: iteration
      real(c_double), value :: residual
      integer(c_int32_t), value :: linear_iterations
      integer(c_int32_t) :: SinewProgressFunction
    end function SinewProgressFunction

    !> A host's law at `count` points. For each it gets F, whose determinant is positive, and with
    !> SINEW_LAW_FIBRES three unit or zero vectors; without, `fibres` is null. It writes the energy per
    !> reference volume, the first Piola-Kirchhoff stress P and, unless `tangents` is null, dP_ij/dF_kl at
    !> 27 i + 9 j + 3 k + l. Returns 0 to go on, a positive number to reject a point, which shortens the
    !> step, or a negative one to give up.
    function SinewLawFunction(context, count, deformation_gradients, fibres, energies, stresses, &
        tangents) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: deformation_gradients(*)
      real(c_double), intent(in) :: fibres(*)
      real(c_double), intent(inout) :: energies(*)
      real(c_double), intent(inout) :: stresses(*)
      real(c_double), intent(inout) :: tangents(*)
      integer(c_int32_t) :: SinewLawFunction
    end function SinewLawFunction

    !> Writes 3 entries for each family of fibres at each of `count` reference positions. Returns 0 to go
    !> on, or any other number to give up.
    function SinewFibreFunction(context, count, positions, directions) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: positions(*)
      real(c_double), intent(inout) :: directions(*)
      integer(c_int32_t) :: SinewFibreFunction
    end function SinewFibreFunction

    !> Writes a load's values at `count` reference positions. It is called at each sub-step's own load
    !> factor and time, and its values are used as they are. Automatic sub-stepping also samples it
    !> along the step at a few of its positions, so that a whole turn is not mistaken for no motion.
    !> Returns 0 to go on, a positive number to have the step cut, or a negative one to give up.
    function SinewLoadFunction(context, load_factor, time, count, positions, values) bind(c)
      import
      type(c_ptr), value :: context
      real(c_double), value :: load_factor
      real(c_double), value :: time
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: positions(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int32_t) :: SinewLoadFunction
    end function SinewLoadFunction
  end interface

  interface
    !> The library's version, as "major.minor.patch".
    function sinew_version() bind(c,name="sinew_version")
      import
      type(c_ptr) :: sinew_version
    end function sinew_version

    !> Why the calling thread's last failed call failed; "" if none has. Never null. The text is valid
    !> until that thread's next failure.
    function sinew_last_error() bind(c,name="sinew_last_error")
      import
      type(c_ptr) :: sinew_last_error
    end function sinew_last_error

    !> Makes a mesh of nodes alone, with `dim` (2 or 3) coordinates each. `index_base` is 0 or 1, and
    !> holds for every node and cell number in or out, messages included.
    function sinew_mesh_create(dim, index_base, coordinates, len, mesh) &
        bind(c,name="sinew_mesh_create")
      import
      integer(c_int32_t), value :: dim
      integer(c_int32_t), value :: index_base
      real(c_double), intent(in) :: coordinates(*)
      integer(c_int64_t), value :: len
      type(c_ptr), intent(inout) :: mesh
      integer(c_int32_t) :: sinew_mesh_create
    end function sinew_mesh_create

    !> Reads a Gmsh file of version 2 or 4.1, or the mesh of an Abaqus or CalculiX input file. Nodes are
    !> numbered consecutively, by ascending label; messages give the file's labels. Regions and boundary
    !> tags keep the file's numbers, each in a range of their own, and groups may overlap. Cells in no
    !> group are in region 0.
    function sinew_mesh_read(path, index_base, mesh) bind(c,name="sinew_mesh_read")
      import
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t), value :: index_base
      type(c_ptr), intent(inout) :: mesh
      integer(c_int32_t) :: sinew_mesh_read
    end function sinew_mesh_read

    !> The number of nodes of one cell of a SINEW_CELL type.
    function sinew_cell_get_node_count(cell_type, count) bind(c,name="sinew_cell_get_node_count")
      import
      integer(c_int32_t), value :: cell_type
      integer(c_int32_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_cell_get_node_count
    end function sinew_cell_get_node_count

    !> Says in which SINEW_ORDER later calls of sinew_mesh_add_cells list a cell's nodes.
    function sinew_mesh_set_node_order(mesh, order) bind(c,name="sinew_mesh_set_node_order")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: order
      integer(c_int32_t) :: sinew_mesh_set_node_order
    end function sinew_mesh_set_node_order

    !> Adds cells of one SINEW_CELL type to a region, whose number is 0 or more. Their shapes are
    !> checked when a solver is created.
    function sinew_mesh_add_cells(mesh, cell_type, region, nodes, len) &
        bind(c,name="sinew_mesh_add_cells")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: cell_type
      integer(c_int32_t), value :: region
      integer(c_int32_t), intent(in) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_add_cells
    end function sinew_mesh_add_cells

    !> Adds polygons to a region of a 2D mesh. For each, `nodes` has a count, and then that many nodes in
    !> order around it. They need not be convex, and a hanging node is one more node.
    function sinew_mesh_add_polygons(mesh, region, nodes, len) &
        bind(c,name="sinew_mesh_add_polygons")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: region
      integer(c_int32_t), intent(in) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_add_polygons
    end function sinew_mesh_add_polygons

    !> Adds polyhedra to a region of a 3D mesh. For each, `faces` has the count of its faces, and for each
    !> of those a count and that many nodes in order around it, either way. Faces may be slightly warped,
    !> and neighbours must list the face that they share with the same nodes.
    function sinew_mesh_add_polyhedra(mesh, region, faces, len) &
        bind(c,name="sinew_mesh_add_polyhedra")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: region
      integer(c_int32_t), intent(in) :: faces(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_add_polyhedra
    end function sinew_mesh_add_polyhedra

    !> Tags boundary faces, each given by its corner nodes in any order. A tag is 0 or more, and a face
    !> may bear many. That each is a boundary face is checked when a solver is created.
    function sinew_mesh_tag_faces(mesh, tag, nodes_per_face, nodes, len) &
        bind(c,name="sinew_mesh_tag_faces")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: tag
      integer(c_int32_t), value :: nodes_per_face
      integer(c_int32_t), intent(in) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_tag_faces
    end function sinew_mesh_tag_faces

    !> Tags every boundary face whose corners all lie in this node set.
    function sinew_mesh_tag_nodes(mesh, tag, nodes, len) bind(c,name="sinew_mesh_tag_nodes")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: tag
      integer(c_int32_t), intent(in) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_tag_nodes
    end function sinew_mesh_tag_nodes

    !> The tag of a named boundary of a mesh read from a file.
    function sinew_mesh_find_tag(mesh, name, tag) bind(c,name="sinew_mesh_find_tag")
      import
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int32_t), intent(inout) :: tag
      integer(c_int32_t) :: sinew_mesh_find_tag
    end function sinew_mesh_find_tag

    !> The number of a named region of a mesh read from a file.
    function sinew_mesh_find_region(mesh, name, region) bind(c,name="sinew_mesh_find_region")
      import
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int32_t), intent(inout) :: region
      integer(c_int32_t) :: sinew_mesh_find_region
    end function sinew_mesh_find_region

    !> How many groups of a SINEW_GROUP kind the mesh has.
    function sinew_mesh_count_groups(mesh, kind, count) bind(c,name="sinew_mesh_count_groups")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: kind
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_mesh_count_groups
    end function sinew_mesh_count_groups

    !> Their numbers, ascending.
    function sinew_mesh_get_groups(mesh, kind, numbers, len) bind(c,name="sinew_mesh_get_groups")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: kind
      integer(c_int32_t), intent(inout) :: numbers(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_groups
    end function sinew_mesh_get_groups

    !> The bytes of a group's name in UTF-8, without the NUL. It is 0 unless a file has named the group.
    function sinew_mesh_get_group_name_length(mesh, kind, number, count) &
        bind(c,name="sinew_mesh_get_group_name_length")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: kind
      integer(c_int32_t), value :: number
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_mesh_get_group_name_length
    end function sinew_mesh_get_group_name_length

    !> A group's name, ended by NUL. `len` is the room in `name`, which may be more than it needs.
    function sinew_mesh_get_group_name(mesh, kind, number, name, len) &
        bind(c,name="sinew_mesh_get_group_name")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: kind
      integer(c_int32_t), value :: number
      character(kind=c_char), intent(inout) :: name(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_group_name
    end function sinew_mesh_get_group_name

    !> A figure of the mesh's size or quality, such as "cells", "volume", "max_aspect_ratio" or
    !> "min_jacobian_ratio". It checks the whole mesh, as sinew_solver_create does. On a distributed mesh
    !> it is of this rank's part alone, and 0 if that is empty.
    function sinew_mesh_get_quality(mesh, name, value) bind(c,name="sinew_mesh_get_quality")
      import
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
      integer(c_int32_t) :: sinew_mesh_get_quality
    end function sinew_mesh_get_quality

    !> The mesh's space dimension, 2 or 3.
    function sinew_mesh_get_dimension(mesh, dim) bind(c,name="sinew_mesh_get_dimension")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(inout) :: dim
      integer(c_int32_t) :: sinew_mesh_get_dimension
    end function sinew_mesh_get_dimension

    !> Declares the mesh to be this rank's part of a larger one. `communicator` is a Fortran MPI handle
    !> (MPI_Comm_c2f), and `global_nodes` numbers each node across ranks. A rank may be empty, and a tag
    !> known on one rank is known on all. This call is collective, as is every call on a solver of this
    !> mesh but those for its count, dimension and widths. In a build without MPI it is an error that
    !> says so.
    function sinew_mesh_distribute(mesh, communicator, global_nodes, len) &
        bind(c,name="sinew_mesh_distribute")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: communicator
      integer(c_int64_t), intent(in) :: global_nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_distribute
    end function sinew_mesh_distribute

    !> Keeps this rank's part of a mesh that every rank of `communicator` has whole, as from a file. The
    !> mesh is then as after sinew_mesh_distribute. Nodes and cells keep their order and are numbered anew.
    function sinew_mesh_partition(mesh, communicator) bind(c,name="sinew_mesh_partition")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: communicator
      integer(c_int32_t) :: sinew_mesh_partition
    end function sinew_mesh_partition

    !> Frees a mesh and sets `*mesh` to null. Null is accepted.
    subroutine sinew_mesh_destroy(mesh) bind(c,name="sinew_mesh_destroy")
      import
      type(c_ptr), intent(inout) :: mesh
    end subroutine sinew_mesh_destroy

    !> How many nodes the mesh has, used or not.
    function sinew_mesh_count_nodes(mesh, count) bind(c,name="sinew_mesh_count_nodes")
      import
      type(c_ptr), value :: mesh
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_mesh_count_nodes
    end function sinew_mesh_count_nodes

    !> How many cells the mesh has.
    function sinew_mesh_count_cells(mesh, count) bind(c,name="sinew_mesh_count_cells")
      import
      type(c_ptr), value :: mesh
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_mesh_count_cells
    end function sinew_mesh_count_cells

    !> `dim` coordinates for each node.
    function sinew_mesh_get_coordinates(mesh, coordinates, len) &
        bind(c,name="sinew_mesh_get_coordinates")
      import
      type(c_ptr), value :: mesh
      real(c_double), intent(inout) :: coordinates(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_coordinates
    end function sinew_mesh_get_coordinates

    !> The SINEW_CELL type of each cell.
    function sinew_mesh_get_cell_types(mesh, types, len) bind(c,name="sinew_mesh_get_cell_types")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(inout) :: types(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_cell_types
    end function sinew_mesh_get_cell_types

    !> The count of each cell's nodes.
    function sinew_mesh_get_cell_sizes(mesh, sizes, len) bind(c,name="sinew_mesh_get_cell_sizes")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(inout) :: sizes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_cell_sizes
    end function sinew_mesh_get_cell_sizes

    !> The nodes of one cell after another, in VTK's order. `len` is the sum of the cells' sizes.
    function sinew_mesh_get_cell_nodes(mesh, nodes, len) bind(c,name="sinew_mesh_get_cell_nodes")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(inout) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_cell_nodes
    end function sinew_mesh_get_cell_nodes

    !> What a file calls each node. Without a file, that is its number.
    function sinew_mesh_get_node_labels(mesh, labels, len) &
        bind(c,name="sinew_mesh_get_node_labels")
      import
      type(c_ptr), value :: mesh
      integer(c_int64_t), intent(inout) :: labels(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_node_labels
    end function sinew_mesh_get_node_labels

    !> What a file calls each cell. Without a file, that is its number.
    function sinew_mesh_get_cell_labels(mesh, labels, len) &
        bind(c,name="sinew_mesh_get_cell_labels")
      import
      type(c_ptr), value :: mesh
      integer(c_int64_t), intent(inout) :: labels(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_cell_labels
    end function sinew_mesh_get_cell_labels

    !> How many notes the mesh has. A note tells of something that a reader passed over, and that would
    !> change the answer, such as a tie or a shell. A host should show them to its user.
    function sinew_mesh_count_notes(mesh, count) bind(c,name="sinew_mesh_count_notes")
      import
      type(c_ptr), value :: mesh
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_mesh_count_notes
    end function sinew_mesh_count_notes

    !> The bytes of a note in UTF-8, without the NUL. Notes are counted from 0.
    function sinew_mesh_get_note_length(mesh, note, count) &
        bind(c,name="sinew_mesh_get_note_length")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: note
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_mesh_get_note_length
    end function sinew_mesh_get_note_length

    !> A note, counted from 0: one sentence, with its line in the file. It is ended by NUL, and cut to
    !> the `len` bytes of room in `text`.
    function sinew_mesh_get_note(mesh, note, text, len) bind(c,name="sinew_mesh_get_note")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: note
      character(kind=c_char), intent(inout) :: text(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_mesh_get_note
    end function sinew_mesh_get_note

    !> Checks the mesh and makes a solver with polynomials of `degree`, 1 to 5. It does not need the
    !> mesh handle after this call.
    function sinew_solver_create(mesh, degree, solver) bind(c,name="sinew_solver_create")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: degree
      type(c_ptr), intent(inout) :: solver
      integer(c_int32_t) :: sinew_solver_create
    end function sinew_solver_create

    !> Frees a solver, ends its threads, and sets `*solver` to null. Null is accepted. Called from one
    !> of the solver's own callbacks, it does nothing.
    subroutine sinew_solver_destroy(solver) bind(c,name="sinew_solver_destroy")
      import
      type(c_ptr), intent(inout) :: solver
    end subroutine sinew_solver_destroy

    !> The space dimension of the solver's mesh, 2 or 3.
    function sinew_solver_get_dimension(solver, dim) bind(c,name="sinew_solver_get_dimension")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), intent(inout) :: dim
      integer(c_int32_t) :: sinew_solver_get_dimension
    end function sinew_solver_get_dimension

    !> Sets an option, such as "tolerance", "threads" or "linear_solver". Text serves for every option,
    !> so that a host can pass its input deck through.
    function sinew_solver_set_option(solver, name, value) bind(c,name="sinew_solver_set_option")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(in) :: value(*)
      integer(c_int32_t) :: sinew_solver_set_option
    end function sinew_solver_set_option

    !> Sets an option that takes a number.
    function sinew_solver_set_option_real(solver, name, value) &
        bind(c,name="sinew_solver_set_option_real")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
      integer(c_int32_t) :: sinew_solver_set_option_real
    end function sinew_solver_set_option_real

    !> Has `function` called after each Newton iteration; null ends the calls. `context` must live
    !> until the function is replaced.
    function sinew_solver_set_progress(solver, function, context) &
        bind(c,name="sinew_solver_set_progress")
      import
      type(c_ptr), value :: solver
      type(c_funptr), value :: function
      type(c_ptr), value :: context
      integer(c_int32_t) :: sinew_solver_set_progress
    end function sinew_solver_set_progress

    !> Finds the static equilibrium at a load factor, from the last converged step and in as many
    !> sub-steps as that takes. On failure the state is as it was before the call, unless the option
    !> "on_failure" is "keep". It leaves the body at rest and the time as it is.
    function sinew_solver_solve(solver, load_factor) bind(c,name="sinew_solver_solve")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: load_factor
      integer(c_int32_t) :: sinew_solver_solve
    end function sinew_solver_solve

    !> Takes a time step with inertia, to the loads of a load factor. Every material needs a "density".
    !> If this is the solver's very first step, its forces act in full from its start. A step that fails
    !> is split in time, and on failure the state is as for sinew_solver_solve.
    function sinew_solver_advance(solver, load_factor, dt) bind(c,name="sinew_solver_advance")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: load_factor
      real(c_double), value :: dt
      integer(c_int32_t) :: sinew_solver_advance
    end function sinew_solver_advance

    !> Opens a step that the host drives one Newton iteration a call, with no sub-steps. A `dt` of 0 makes
    !> it static.
    function sinew_solver_begin_step(solver, load_factor, dt) &
        bind(c,name="sinew_solver_begin_step")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: load_factor
      real(c_double), value :: dt
      integer(c_int32_t) :: sinew_solver_begin_step
    end function sinew_solver_begin_step

    !> Takes one Newton iteration of the open step. `residual` is relative, and taken after the update.
    !> Results can be read and loads changed between iterations, even once `converged` is 1. If the
    !> iteration fails, the step stays open as it was.
    function sinew_solver_iterate(solver, residual, converged) bind(c,name="sinew_solver_iterate")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: residual
      integer(c_int32_t), intent(inout) :: converged
      integer(c_int32_t) :: sinew_solver_iterate
    end function sinew_solver_iterate

    !> Accepts the open step. If it has not converged under the loads as they are set now, the status
    !> is SINEW_ERROR_NOT_CONVERGED and the step stays open.
    function sinew_solver_end_step(solver) bind(c,name="sinew_solver_end_step")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t) :: sinew_solver_end_step
    end function sinew_solver_end_step

    !> Drops the open step, and returns to the last accepted one.
    function sinew_solver_cancel_step(solver) bind(c,name="sinew_solver_cancel_step")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t) :: sinew_solver_cancel_step
    end function sinew_solver_cancel_step

    !> Sets the time that the next step starts from, and that load functions get. Nothing else of the
    !> state changes.
    function sinew_solver_set_time(solver, time) bind(c,name="sinew_solver_set_time")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: time
      integer(c_int32_t) :: sinew_solver_set_time
    end function sinew_solver_set_time

    !> Stands in for any call that all ranks make, on a rank that cannot make it. That call then fails on
    !> every rank, with this status and message. It returns as that call does.
    function sinew_solver_refuse(solver, status, message) bind(c,name="sinew_solver_refuse")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: status
      character(kind=c_char), intent(in) :: message(*)
      integer(c_int32_t) :: sinew_solver_refuse
    end function sinew_solver_refuse

    !> Gives a region a law, such as "neo-hookean". `names` lists the values, separated by spaces:
    !> "mu lambda", or "young poisson density". Where regions overlap, the last material set wins.
    function sinew_solver_set_material(solver, region, law, names, values, len) &
        bind(c,name="sinew_solver_set_material")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: region
      character(kind=c_char), intent(in) :: law(*)
      character(kind=c_char), intent(in) :: names(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_material
    end function sinew_solver_set_material

    !> Gives a region the host's own law, with SINEW_LAW `flags`. It is called once now, at rest. `names`
    !> may list "density", and "bulk" or "bulk_simo_miehe" for Sinew to add that volumetric energy.
    !> `context` must live as long as the solver and the states saved from it, even if the material is
    !> replaced, since results come from the law that they were solved with.
    function sinew_solver_set_material_function(solver, region, function, context, flags, names, &
        values, len) bind(c,name="sinew_solver_set_material_function")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: region
      type(c_funptr), value :: function
      type(c_ptr), value :: context
      integer(c_int32_t), value :: flags
      character(kind=c_char), intent(in) :: names(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_material_function
    end function sinew_solver_set_material_function

    !> Gives a region up to three families of fibres, each by a direction in the reference configuration.
    !> A direction has 3 entries, in 2D too, and any length.
    function sinew_solver_set_fibres(solver, region, directions, len) &
        bind(c,name="sinew_solver_set_fibres")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: region
      real(c_double), intent(in) :: directions(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_fibres
    end function sinew_solver_set_fibres

    !> The same for each entry of SINEW_AT_NODES, SINEW_AT_CELLS or SINEW_AT_CELL_POINTS.
    function sinew_solver_set_fibre_values(solver, place, region, directions, len) &
        bind(c,name="sinew_solver_set_fibre_values")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: region
      real(c_double), intent(in) :: directions(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_fibre_values
    end function sinew_solver_set_fibre_values

    !> The same from a function, which is called once, now, and not kept.
    function sinew_solver_set_fibre_function(solver, region, families, function, context) &
        bind(c,name="sinew_solver_set_fibre_function")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: region
      integer(c_int32_t), value :: families
      type(c_funptr), value :: function
      type(c_ptr), value :: context
      integer(c_int32_t) :: sinew_solver_set_fibre_function
    end function sinew_solver_set_fibre_function

    !> A built-in law at one F, with no mesh: its energy, the 9 entries of P, and the 81 of dP/dF. Any of
    !> the three may be null. `fibres` has 3 entries for each of `families`, which may be 0. An
    !> incompressible law is taken at its pressure at rest.
    function sinew_law_evaluate(law, names, values, len, families, fibres, deformation_gradient, &
        energy, stress, tangent) bind(c,name="sinew_law_evaluate")
      import
      character(kind=c_char), intent(in) :: law(*)
      character(kind=c_char), intent(in) :: names(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t), value :: families
      real(c_double), intent(in) :: fibres(*)
      real(c_double), intent(in) :: deformation_gradient(*)
      real(c_double), intent(inout) :: energy
      real(c_double), intent(inout) :: stress(*)
      real(c_double), intent(inout) :: tangent(*)
      integer(c_int32_t) :: sinew_law_evaluate
    end function sinew_law_evaluate

    !> Checks a host's law at one F: its stress against differences of its energy, and its tangent, if
    !> `flags` says that it has one, against differences of its stress. The errors are relative, and below
    !> about 1e-7 for right derivatives.
    function sinew_law_check(function, context, flags, families, fibres, deformation_gradient, &
        stress_error, tangent_error) bind(c,name="sinew_law_check")
      import
      type(c_funptr), value :: function
      type(c_ptr), value :: context
      integer(c_int32_t), value :: flags
      integer(c_int32_t), value :: families
      real(c_double), intent(in) :: fibres(*)
      real(c_double), intent(in) :: deformation_gradient(*)
      real(c_double), intent(inout) :: stress_error
      real(c_double), intent(inout) :: tangent_error
      integer(c_int32_t) :: sinew_law_check
    end function sinew_law_check

    !> The entries of one value of a SINEW_LOAD: 1 for a pressure, and else the dimension.
    function sinew_solver_get_load_width(solver, load, width) &
        bind(c,name="sinew_solver_get_load_width")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), intent(inout) :: width
      integer(c_int32_t) :: sinew_solver_get_load_width
    end function sinew_solver_get_load_width

    !> Sets a SINEW_LOAD on a tag to one value. Loads are end-of-step values: constants and arrays are
    !> multiplied by the load factor, and sub-steps blend them linearly from the last converged values.
    !> Setting a (load, tag) again replaces it, and an unloaded boundary is free. Where tags overlap,
    !> forces add and constraints combine by component; two different values for one component make
    !> the next step fail with SINEW_ERROR_MODEL.
    function sinew_solver_set_load(solver, load, tag, value, len) &
        bind(c,name="sinew_solver_set_load")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: tag
      real(c_double), intent(in) :: value(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_load
    end function sinew_solver_set_load

    !> Sets a load to one value for each entry of a SINEW_AT place. Values at nodes are interpolated,
    !> and those of cells or faces are constant on each.
    function sinew_solver_set_load_values(solver, load, place, tag, values, len) &
        bind(c,name="sinew_solver_set_load_values")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_load_values
    end function sinew_solver_set_load_values

    !> Sets a load to a function. `context` must live until the load is replaced or cleared.
    function sinew_solver_set_load_function(solver, load, tag, function, context) &
        bind(c,name="sinew_solver_set_load_function")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: tag
      type(c_funptr), value :: function
      type(c_ptr), value :: context
      integer(c_int32_t) :: sinew_solver_set_load_function
    end function sinew_solver_set_load_function

    !> Removes a load, if it is set. The next step takes it away gradually.
    function sinew_solver_clear_load(solver, load, tag) bind(c,name="sinew_solver_clear_load")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: load
      integer(c_int32_t), value :: tag
      integer(c_int32_t) :: sinew_solver_clear_load
    end function sinew_solver_clear_load

    !> Says by which SINEW_METHOD a tag's displacement is imposed, and on which SINEW_FIX components.
    !> Without this call: AUTO, ALL. With this call and no displacement load, the displacement is zero.
    !> Components 0 frees the tag.
    function sinew_solver_set_constraint(solver, tag, method, components) &
        bind(c,name="sinew_solver_set_constraint")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      integer(c_int32_t), value :: method
      integer(c_int32_t), value :: components
      integer(c_int32_t) :: sinew_solver_set_constraint
    end function sinew_solver_set_constraint

    !> Rests a tag on springs and dashpots, which pull it back with -k u - c v per reference area: a
    !> Robin condition, whose right-hand side is the tag's traction. Each of k and c has a value along
    !> the reference normal and one across it. Zeros remove them, and those of overlapping tags add.
    function sinew_solver_set_spring(solver, tag, normal_stiffness, tangential_stiffness, &
        normal_damping, tangential_damping) bind(c,name="sinew_solver_set_spring")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), value :: normal_stiffness
      real(c_double), value :: tangential_stiffness
      real(c_double), value :: normal_damping
      real(c_double), value :: tangential_damping
      integer(c_int32_t) :: sinew_solver_set_spring
    end function sinew_solver_set_spring

    !> Sets springs and dashpots for each entry of a boundary SINEW_AT place. Each has four values, in the
    !> order of sinew_solver_set_spring's arguments.
    function sinew_solver_set_spring_values(solver, place, tag, values, len) &
        bind(c,name="sinew_solver_set_spring_values")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_spring_values
    end function sinew_solver_set_spring_values

    !> Gives a tag a mass m per reference area, which holds it back with -m a in time steps. It has a
    !> value along the reference normal and one across it. Zeros remove it, and those of overlapping tags add.
    function sinew_solver_set_added_mass(solver, tag, normal_mass, tangential_mass) &
        bind(c,name="sinew_solver_set_added_mass")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), value :: normal_mass
      real(c_double), value :: tangential_mass
      integer(c_int32_t) :: sinew_solver_set_added_mass
    end function sinew_solver_set_added_mass

    !> Sets an added mass for each entry of a boundary SINEW_AT place: along the normal, then across it.
    function sinew_solver_set_added_mass_values(solver, place, tag, values, len) &
        bind(c,name="sinew_solver_set_added_mass_values")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_added_mass_values
    end function sinew_solver_set_added_mass_values

    !> Gives a region one SINEW_FIELD_DISPLACEMENT or SINEW_FIELD_VELOCITY, from which the next step
    !> starts. The materials must be set first. It may also come between steps.
    function sinew_solver_set_initial(solver, field, region, value, len) &
        bind(c,name="sinew_solver_set_initial")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int32_t), value :: region
      real(c_double), intent(in) :: value(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_initial
    end function sinew_solver_set_initial

    !> The same with a vector for each entry of SINEW_AT_NODES, SINEW_AT_CELLS or SINEW_AT_CELL_POINTS.
    function sinew_solver_set_initial_values(solver, field, place, region, values, len) &
        bind(c,name="sinew_solver_set_initial_values")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: region
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_initial_values
    end function sinew_solver_set_initial_values

    !> The number of entries of a SINEW_AT place. `tag` is a region for nodes, cells and cell points,
    !> and a boundary tag for the others. A place's order is fixed for a solver's life.
    function sinew_solver_count(solver, place, tag, count) bind(c,name="sinew_solver_count")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_solver_count
    end function sinew_solver_count

    !> The mesh's numbers of the entries of SINEW_AT_NODES or SINEW_AT_BOUNDARY_NODES.
    function sinew_solver_get_nodes(solver, place, tag, nodes, len) &
        bind(c,name="sinew_solver_get_nodes")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      integer(c_int32_t), intent(inout) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_nodes
    end function sinew_solver_get_nodes

    !> The numbers across ranks of the entries of SINEW_AT_NODES, SINEW_AT_BOUNDARY_NODES or
    !> SINEW_AT_CELLS. After sinew_mesh_partition they are those of the whole mesh. Otherwise cells are
    !> counted one rank after another.
    function sinew_solver_get_global_numbers(solver, place, tag, numbers, len) &
        bind(c,name="sinew_solver_get_global_numbers")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      integer(c_int64_t), intent(inout) :: numbers(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_global_numbers
    end function sinew_solver_get_global_numbers

    !> The count of nodes of each entry of a tag's SINEW_AT_BOUNDARY_FACES.
    function sinew_solver_get_face_sizes(solver, tag, sizes, len) &
        bind(c,name="sinew_solver_get_face_sizes")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      integer(c_int32_t), intent(inout) :: sizes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_face_sizes
    end function sinew_solver_get_face_sizes

    !> The nodes of those faces, one face after another, as places among the tag's SINEW_AT_BOUNDARY_NODES
    !> counted from the index base. Corners go round the outward normal, and any mid-side nodes follow as
    !> in VTK's cells. `len` is the sum of the faces' sizes.
    function sinew_solver_get_connectivity(solver, tag, nodes, len) &
        bind(c,name="sinew_solver_get_connectivity")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      integer(c_int32_t), intent(inout) :: nodes(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_connectivity
    end function sinew_solver_get_connectivity

    !> The entries of one value of a SINEW_FIELD: 1, the dimension, or 9.
    function sinew_solver_get_field_width(solver, field, width) &
        bind(c,name="sinew_solver_get_field_width")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int32_t), intent(inout) :: width
      integer(c_int32_t) :: sinew_solver_get_field_width
    end function sinew_solver_get_field_width

    !> A SINEW_FIELD at a place. Where cells meet, a node gets the mean of their values. Results are
    !> those of the open step's last iteration, or else of the last accepted step.
    function sinew_solver_get_field(solver, field, place, tag, values, len) &
        bind(c,name="sinew_solver_get_field")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int32_t), value :: place
      integer(c_int32_t), value :: tag
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_field
    end function sinew_solver_get_field

    !> A field at `count` reference positions; one outside the body is an error that names it. Weights,
    !> normals, tractions and forces cannot be probed. On a distributed mesh each rank has its own
    !> positions, which may lie anywhere in the body.
    function sinew_solver_probe(solver, field, count, positions, values, len) &
        bind(c,name="sinew_solver_probe")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: field
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: positions(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_probe
    end function sinew_solver_probe

    !> The force on the body through a boundary, applied loads included, and its moment about the
    !> origin in the deformed configuration. Each has 3 entries, in 2D too.
    function sinew_solver_get_reaction(solver, tag, force, moment) &
        bind(c,name="sinew_solver_get_reaction")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), intent(inout) :: force(*)
      real(c_double), intent(inout) :: moment(*)
      integer(c_int32_t) :: sinew_solver_get_reaction
    end function sinew_solver_get_reaction

    !> A statistic, such as "unknowns", "load_factor" or "strain_energy", or for the last step
    !> "substeps", "newton_iterations", "linear_iterations" or "reached".
    function sinew_solver_get_statistic(solver, name, value) &
        bind(c,name="sinew_solver_get_statistic")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
      integer(c_int32_t) :: sinew_solver_get_statistic
    end function sinew_solver_get_statistic

    !> Writes the results as a VTK unstructured grid, in the reference configuration. A failure leaves
    !> any earlier file whole. For a distributed mesh, or a path that ends in .pvtu, each rank writes its
    !> piece beside an index, which has that ending whichever the path has.
    function sinew_solver_write_vtu(solver, path) bind(c,name="sinew_solver_write_vtu")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t) :: sinew_solver_write_vtu
    end function sinew_solver_write_vtu

    !> Adds the results to a series, as the frame of this time. `path` is the index, a .pvd file, and the
    !> VTU files go beside it. Frames that it lists for this time or later are dropped, so a run may roll
    !> back or restart.
    function sinew_solver_write_series(solver, path, time) &
        bind(c,name="sinew_solver_write_series")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
      real(c_double), value :: time
      integer(c_int32_t) :: sinew_solver_write_series
    end function sinew_solver_write_series

    !> Says which SINEW_GEOMETRY a 2D mesh has. Forces, volumes and energies are then for the whole
    !> thickness or ring. `thickness` counts in plane strain and plane stress alone. Without this call:
    !> plane strain of unit depth.
    function sinew_mesh_set_geometry(mesh, geometry, thickness) &
        bind(c,name="sinew_mesh_set_geometry")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: geometry
      real(c_double), value :: thickness
      integer(c_int32_t) :: sinew_mesh_set_geometry
    end function sinew_mesh_set_geometry

    !> Bonds two tags, whose faces need not match. Either may reach beyond the other, but each face of one
    !> of them must find a partner. That is checked when a solver is made.
    function sinew_mesh_tie(mesh, tag, other) bind(c,name="sinew_mesh_tie")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: tag
      integer(c_int32_t), value :: other
      integer(c_int32_t) :: sinew_mesh_tie
    end function sinew_mesh_tie

    !> Makes `other`, which is `tag` translated, its periodic image. Their faces need not match. Across
    !> them the displacement jumps by the mean gradient times that translation.
    function sinew_mesh_set_periodic(mesh, tag, other) bind(c,name="sinew_mesh_set_periodic")
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: tag
      integer(c_int32_t), value :: other
      integer(c_int32_t) :: sinew_mesh_set_periodic
    end function sinew_mesh_set_periodic

    !> Sets the mean of du_i/dX_j across periodic faces: 9 entries, row-major, in 2D too. The load factor
    !> multiplies it. It is zero without this call.
    function sinew_solver_set_mean_gradient(solver, gradient) &
        bind(c,name="sinew_solver_set_mean_gradient")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: gradient(*)
      integer(c_int32_t) :: sinew_solver_set_mean_gradient
    end function sinew_solver_set_mean_gradient

    !> The mean first Piola-Kirchhoff stress and the mean Cauchy stress, each 9 entries, row-major. They are
    !> over the body or, if it is periodic in every direction, over its cell with the voids.
    function sinew_solver_get_mean_stress(solver, nominal, cauchy) &
        bind(c,name="sinew_solver_get_mean_stress")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: nominal(*)
      real(c_double), intent(inout) :: cauchy(*)
      integer(c_int32_t) :: sinew_solver_get_mean_stress
    end function sinew_solver_get_mean_stress

    !> Makes a tag move as one rigid body about `point` (3 entries). Its `held` components, SINEW_FIX_X to
    !> SINEW_FIX_Z and SINEW_FIX_TURN_X to SINEW_FIX_TURN_Z, follow `motion`: a translation, then a rotation
    !> vector in radians. The others bear `wrench`: a force, then a moment about the moved point. Both have
    !> 6 entries, in 2D too, and the load factor multiplies them. A null one is zero.
    !> sinew_solver_set_constraint makes the tag an ordinary one again.
    function sinew_solver_set_rigid(solver, tag, point, held, motion, wrench) &
        bind(c,name="sinew_solver_set_rigid")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), intent(in) :: point(*)
      integer(c_int32_t), value :: held
      real(c_double), intent(in) :: motion(*)
      real(c_double), intent(in) :: wrench(*)
      integer(c_int32_t) :: sinew_solver_set_rigid
    end function sinew_solver_set_rigid

    !> Gives a rigid face a mass, whose centre is at the face's point, and a tensor of inertia about that
    !> point: 9 entries, of which 2D takes the last. They count in time steps. Zeros remove them.
    function sinew_solver_set_rigid_inertia(solver, tag, mass, inertia) &
        bind(c,name="sinew_solver_set_rigid_inertia")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), value :: mass
      real(c_double), intent(in) :: inertia(*)
      integer(c_int32_t) :: sinew_solver_set_rigid_inertia
    end function sinew_solver_set_rigid_inertia

    !> The translation of a rigid face's point, and then the face's rotation vector: 6 entries.
    function sinew_solver_get_rigid_motion(solver, tag, motion) &
        bind(c,name="sinew_solver_get_rigid_motion")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), intent(inout) :: motion(*)
      integer(c_int32_t) :: sinew_solver_get_rigid_motion
    end function sinew_solver_get_rigid_motion

    !> Holds SINEW_FIX components at a reference position (`dim` entries), as hosts do to stop a body
    !> drifting. Components 0 frees it. Under a real force the solution is singular there.
    function sinew_solver_pin(solver, position, components) bind(c,name="sinew_solver_pin")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: position(*)
      integer(c_int32_t), value :: components
      integer(c_int32_t) :: sinew_solver_pin
    end function sinew_solver_pin

    !> The force on the body from the pin at a position. It has 3 entries, in 2D too.
    function sinew_solver_get_pin_reaction(solver, position, force) &
        bind(c,name="sinew_solver_get_pin_reaction")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: position(*)
      real(c_double), intent(inout) :: force(*)
      integer(c_int32_t) :: sinew_solver_get_pin_reaction
    end function sinew_solver_get_pin_reaction

    !> The volume and the pressure of the cavity that a tag bounds, under SINEW_LOAD_VOLUME or a plain
    !> SINEW_LOAD_PRESSURE. Planes of symmetry, or one flat opening, may close it.
    function sinew_solver_get_cavity(solver, tag, volume, pressure) &
        bind(c,name="sinew_solver_get_cavity")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), value :: tag
      real(c_double), intent(inout) :: volume
      real(c_double), intent(inout) :: pressure
      integer(c_int32_t) :: sinew_solver_get_cavity
    end function sinew_solver_get_cavity

    !> Makes a new state of the last accepted step; an open one is not part of it. The state shares its
    !> arrays with the solver, so this costs next to nothing, and it may outlive the solver.
    function sinew_solver_save_state(solver, state) bind(c,name="sinew_solver_save_state")
      import
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: state
      integer(c_int32_t) :: sinew_solver_save_state
    end function sinew_solver_save_state

    !> Goes back to a state, and drops any open step. The host's loads, materials and options stay as they
    !> are set. A state of another solver or from a file needs the materials set first, and is refused
    !> with SINEW_ERROR_MODEL unless the mesh, the degree and the cells with a pressure are the same.
    function sinew_solver_restore_state(solver, state) bind(c,name="sinew_solver_restore_state")
      import
      type(c_ptr), value :: solver
      type(c_ptr), value :: state
      integer(c_int32_t) :: sinew_solver_restore_state
    end function sinew_solver_restore_state

    !> Writes a state's file. A failure, or the death of the process, leaves any earlier file whole. On a
    !> distributed mesh the file has this rank's part, so each rank needs a path of its own.
    function sinew_state_write(state, path) bind(c,name="sinew_state_write")
      import
      type(c_ptr), value :: state
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t) :: sinew_state_write
    end function sinew_state_write

    !> Reads a state's file of this or an earlier release. A damaged or newer one is SINEW_ERROR_IO.
    function sinew_state_read(path, state) bind(c,name="sinew_state_read")
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: state
      integer(c_int32_t) :: sinew_state_read
    end function sinew_state_read

    !> Frees a state and sets `*state` to null. Null is accepted.
    subroutine sinew_state_destroy(state) bind(c,name="sinew_state_destroy")
      import
      type(c_ptr), intent(inout) :: state
    end subroutine sinew_state_destroy

    !> The unknowns of the open step, or else of the last accepted one. The statistic "local_unknowns" is
    !> their count. Each is scaled to a length, and their order changes only with the materials and
    !> constraints.
    function sinew_solver_get_unknowns(solver, values, len) &
        bind(c,name="sinew_solver_get_unknowns")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_unknowns
    end function sinew_solver_get_unknowns

    !> For each unknown, its cell and its SINEW_UNKNOWN kind. A cell's unknowns are consecutive.
    function sinew_solver_get_unknown_owners(solver, cells, kinds, len) &
        bind(c,name="sinew_solver_get_unknown_owners")
      import
      type(c_ptr), value :: solver
      integer(c_int32_t), intent(inout) :: cells(*)
      integer(c_int32_t), intent(inout) :: kinds(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_unknown_owners
    end function sinew_solver_get_unknown_owners

    !> Replaces the open step's unknowns. Values that turn a cell inside out, under the displacements as
    !> they are set, are refused with SINEW_ERROR_NOT_CONVERGED. end_step accepts converged ones.
    function sinew_solver_set_unknowns(solver, values, len) &
        bind(c,name="sinew_solver_set_unknowns")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_set_unknowns
    end function sinew_solver_set_unknowns

    !> The residual of the open step, at its unknowns and with the loads as they are set now. Each entry
    !> is a force. In a dynamic step it includes inertia and damping.
    function sinew_solver_get_residual(solver, values, len) &
        bind(c,name="sinew_solver_get_residual")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_residual
    end function sinew_solver_get_residual

    !> That residual's derivative along a vector, with the adaptive stabilisation held fixed unless the
    !> option "jacobian" is "exact". Both arrays have `len` entries, and may be the same.
    function sinew_solver_apply_jacobian(solver, vector, values, len) &
        bind(c,name="sinew_solver_apply_jacobian")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: vector(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_apply_jacobian
    end function sinew_solver_apply_jacobian

    !> An approximation of the Jacobian's inverse, applied to a vector. Multigrid is not quite linear, so
    !> use a flexible Krylov method.
    function sinew_solver_apply_preconditioner(solver, vector, values, len) &
        bind(c,name="sinew_solver_apply_preconditioner")
      import
      type(c_ptr), value :: solver
      real(c_double), intent(in) :: vector(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_apply_preconditioner
    end function sinew_solver_apply_preconditioner

    !> The number of entries of the Jacobian in compressed rows.
    function sinew_solver_count_jacobian(solver, count) bind(c,name="sinew_solver_count_jacobian")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: sinew_solver_count_jacobian
    end function sinew_solver_count_jacobian

    !> The Jacobian of the open step in compressed rows, numbered from the index base. `row_starts` has
    !> one entry more than `rows`, the count of unknowns, and the other two have `len`. On a distributed
    !> mesh the rows are this rank's, and columns count the unknowns of all ranks, one after another.
    function sinew_solver_get_jacobian(solver, rows, row_starts, columns, values, len) &
        bind(c,name="sinew_solver_get_jacobian")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      integer(c_int64_t), intent(inout) :: row_starts(*)
      integer(c_int64_t), intent(inout) :: columns(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: len
      integer(c_int32_t) :: sinew_solver_get_jacobian
    end function sinew_solver_get_jacobian
  end interface
end module sinew_c
