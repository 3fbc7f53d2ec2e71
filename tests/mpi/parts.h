// A box of cells, cut into ragged parts whose nodes have numbers of their own.
#ifndef PARTS_H
#define PARTS_H

#include "../c/support.h"

#include <mpi.h>

// Tags of the sides, then of a plane inside, which has no boundary faces. Regions are 0 and 1.
enum { X_LOW = 1, X_HIGH, Y_LOW, Y_HIGH, Z_LOW, Z_HIGH, MIDDLE };
enum Shape { BOXES, SIMPLICES, POLYGONS };
enum Cut { RAGGED, SCATTERED };

typedef struct {
    int dim, n[3];
    enum Shape shape;
    enum Cut cut;
    // How far inner nodes are moved, in cell widths.
    double distortion;
} Box;

typedef struct {
    Box box;
    // MPI_COMM_NULL for a mesh that is not distributed.
    MPI_Comm comm;
    int rank, size, count;
    // For each node here, its number in the box and across ranks, and its position.
    int *whole;
    int64_t *global;
    double *positions;
    SinewMesh *mesh;
} Part;

static inline void *zeroed(int64_t count, size_t size) {
    void *memory = calloc((size_t)count + 1, size);
    CHECK(memory);
    return memory;
}

static inline double noise(int a, int b) {
    const double x = sin(12.9898 * a + 78.233 * b) * 43758.5453;
    return x - floor(x);
}

static inline int node_count(Box box) {
    return (box.n[0] + 1) * (box.n[1] + 1) * (box.dim == 3 ? box.n[2] + 1 : 1);
}

static inline int index_along(Box box, int node, int axis) {
    for (int i = 0; i < axis; i++) node /= box.n[i] + 1;
    return node % (box.n[axis] + 1);
}

// Cells are cubes, and the box is 1 wide along y.
static inline void locate(Box box, int node, double *position) {
    for (int i = 0; i < box.dim; i++) {
        const int at = index_along(box, node, i), inner = at > 0 && at < box.n[i];
        position[i] = (at + inner * box.distortion * (2 * noise(node, i) - 1)) / box.n[1];
    }
}

// Slanted, wavy slabs of uneven sizes with frayed borders. From four ranks on, rank 1 has no cells.
static inline int owner(const Part *part, const double *at, int cell) {
    const int skips = part->size >= 4, owners = part->size - skips;
    const double wave = 0.06 * sin(9 * at[1] + 5 * at[2]) + 0.08 * (noise(cell, 7) - 0.5);
    double along = 0.6 * at[0] + 0.25 * at[1] + 0.15 * at[2] + wave;
    if (part->box.cut == SCATTERED) along = noise(cell, 3);
    const int rank = (int)(owners * pow(fmin(fmax(along, 0), 0.999), 1.15));
    return rank + (skips && rank >= 1);
}

// Visits this rank's cells, by the box's numbers of their nodes.
static inline void each_cell(Part *part, void (*visit)(Part *, int, const int *, int, int *),
                             int *numbers) {
    static const int QUAD[] = {0, 1, 3, 2}, HEX[] = {0, 1, 3, 2, 4, 5, 7, 6};
    static const int TRIS[] = {0, 1, 3, 0, 3, 2};
    static const int TETS[] = {0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7,
                               0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7};
    const Box box = part->box;
    const int flat = box.dim == 2, split = box.shape == SIMPLICES, *n = box.n;
    const int *corners = split ? (flat ? TRIS : TETS) : flat ? QUAD : HEX;
    const int width = split ? box.dim + 1 : 1 << box.dim, pieces = split ? (flat ? 2 : 6) : 1;
    for (int cell = 0; cell < pieces * n[0] * n[1] * (flat ? 1 : n[2]); cell++) {
        const int i = cell / pieces % n[0], j = cell / pieces / n[0] % n[1];
        const int k = cell / pieces / n[0] / n[1];
        const double at[] = {(i + 0.5) / n[0], (j + 0.5) / n[1], flat ? 0.5 : (k + 0.5) / n[2]};
        int nodes[8];
        for (int c = 0; c < width; c++) {
            const int bits = corners[cell % pieces * width + c];
            nodes[c] =
                i + (bits & 1) + (n[0] + 1) * (j + (bits >> 1 & 1) + (n[1] + 1) * (k + bits / 4));
        }
        if (owner(part, at, cell) == part->rank) visit(part, at[0] > 0.5, nodes, width, numbers);
    }
}

static inline void number_nodes(Part *part, int region, const int *nodes, int width, int *numbers) {
    (void)region;
    for (int c = width - 1; c >= 0; c--)
        if (!numbers[nodes[c]]) {
            part->whole[part->count] = nodes[c];
            numbers[nodes[c]] = ++part->count;
        }
}

static inline void add_cell(Part *part, int region, const int *nodes, int width, int *numbers) {
    const int32_t flat = width == 3 ? SINEW_CELL_TRI3 : SINEW_CELL_QUAD4;
    const int32_t solid = width == 4 ? SINEW_CELL_TET4 : SINEW_CELL_HEX8;
    int32_t own[9] = {width};
    for (int c = 0; c < width; c++) own[1 + c] = numbers[nodes[c]] - 1;
    if (part->box.shape == POLYGONS)
        OK(sinew_mesh_add_polygons(part->mesh, region, own, width + 1));
    else
        OK(sinew_mesh_add_cells(part->mesh, part->box.dim == 2 ? flat : solid, region, own + 1,
                                width));
}

// A rank names only the tags that it has nodes of.
static inline void tag_plane(Part *part, int32_t tag, int axis, int index) {
    int32_t *nodes = zeroed(part->count, sizeof *nodes), count = 0;
    for (int node = 0; node < part->count; node++)
        if (index_along(part->box, part->whole[node], axis) == index) nodes[count++] = node;
    if (count) OK(sinew_mesh_tag_nodes(part->mesh, tag, nodes, count));
    free(nodes);
}

// This rank's mesh, not yet distributed.
static inline Part cut_out(Box box, MPI_Comm comm) {
    Part part = {box, comm, 0, 1, 0, zeroed(node_count(box), sizeof(int)), NULL, NULL, NULL};
    if (comm != MPI_COMM_NULL) {
        MPI_Comm_rank(comm, &part.rank);
        MPI_Comm_size(comm, &part.size);
    }
    int *numbers = zeroed(node_count(box), sizeof *numbers);
    each_cell(&part, number_nodes, numbers);
    part.global = zeroed(part.count, sizeof *part.global);
    part.positions = zeroed(part.count * box.dim, sizeof *part.positions);
    for (int node = 0; node < part.count; node++) {
        part.global[node] = 5000000000 + 3 * part.whole[node];
        locate(box, part.whole[node], part.positions + box.dim * node);
    }
    OK(sinew_mesh_create(box.dim, 0, part.positions, part.count * box.dim, &part.mesh));
    each_cell(&part, add_cell, numbers);
    free(numbers);
    for (int side = 0; side < 2 * box.dim; side++)
        tag_plane(&part, X_LOW + side, side / 2, side % 2 * box.n[side / 2]);
    tag_plane(&part, MIDDLE, 0, box.n[0] / 2);
    return part;
}

static inline Part part_of(Box box, MPI_Comm comm) {
    const Part part = cut_out(box, comm);
    if (comm != MPI_COMM_NULL)
        OK(sinew_mesh_distribute(part.mesh, MPI_Comm_c2f(comm), part.global, part.count));
    return part;
}

static inline void free_part(Part *part) {
    sinew_mesh_destroy(&part->mesh);
    free(part->whole);
    free(part->global);
    free(part->positions);
}

static inline int64_t count_of(const SinewSolver *solver, int32_t place, int32_t tag) {
    int64_t count;
    OK(sinew_solver_count(solver, place, tag, &count));
    return count;
}

static inline void reduce(const Part *part, double *values, int count, MPI_Op operation) {
    if (part->comm != MPI_COMM_NULL)
        MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, operation, part->comm);
}

#endif
