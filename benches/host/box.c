/* Structured meshes of quadrilaterals, hexahedra or tetrahedra, of unit width. */
#include "bench.h"

#include <stdio.h>
#include <stdlib.h>

/* In [-1, 1), and the same on every platform, which rand() is not. */
static double random_shift(uint64_t *seed) {
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return (double)(*seed >> 11) * 0x1p-52 - 1;
}

/* Six tetrahedra around the long diagonal of each hexahedron. */
static void add_split(SinewMesh *mesh, const int32_t *hexahedra, int64_t count) {
    static const int ring[7] = {1, 2, 3, 7, 4, 5, 1};
    int32_t *nodes = allocate((size_t)count * 24, sizeof *nodes);
    int64_t len = 0;
    for (const int32_t *cell = hexahedra; cell < hexahedra + 8 * count; cell += 8)
        for (int part = 0; part < 6; part++) {
            const int corners[4] = {0, ring[part], ring[part + 1], 6};
            for (int c = 0; c < 4; c++) nodes[len++] = cell[corners[c]];
        }
    check(sinew_mesh_add_cells(mesh, SINEW_CELL_TET4, 0, nodes, len));
    free(nodes);
}

static void add_cells(SinewMesh *mesh, const Settings *s, const int cells[3]) {
    const int dim = s->dim;
    const int32_t row = cells[0] + 1, layer = row * (cells[1] + 1);
    const int32_t around[4] = {0, 1, row + 1, row};
    const int layers = dim == 3 ? cells[2] : 1, corners = 1 << dim;
    int32_t *nodes = allocate((size_t)cells[0] * cells[1] * layers * corners, sizeof *nodes);
    int64_t len = 0;
    for (int k = 0; k < layers; k++)
        for (int j = 0; j < cells[1]; j++)
            for (int i = 0; i < cells[0]; i++)
                for (int c = 0; c < corners; c++)
                    nodes[len++] = i + j * row + (k + c / 4) * layer + around[c % 4];
    const int32_t type = dim == 3 ? SINEW_CELL_HEX8 : SINEW_CELL_QUAD4;
    if (s->tetrahedra) add_split(mesh, nodes, len / 8);
    else check(sinew_mesh_add_cells(mesh, type, 0, nodes, len));
    free(nodes);
}

/* One side a call: the rims of several sides together could enclose a face of another. */
static void tag_side(SinewMesh *mesh, int32_t tag, const int nodes[3], int axis, int far) {
    const int32_t stride[3] = {1, nodes[0], nodes[0] * nodes[1]};
    const int a = (axis + 1) % 3, b = (axis + 2) % 3;
    int32_t *side = allocate((size_t)nodes[a] * nodes[b], sizeof *side);
    int64_t len = 0;
    for (int j = 0; j < nodes[b]; j++)
        for (int i = 0; i < nodes[a]; i++)
            side[len++] = far * (nodes[axis] - 1) * stride[axis] + i * stride[a] + j * stride[b];
    check(sinew_mesh_tag_nodes(mesh, tag, side, len));
    free(side);
}

SinewMesh *make_box(const Settings *s, const int cells[3], double height, int hold_sides) {
    const int dim = s->dim;
    const int nodes[3] = {cells[0] + 1, cells[1] + 1, dim == 3 ? cells[2] + 1 : 1}, last = dim - 1;
    const int32_t count = nodes[0] * nodes[1] * nodes[2];
    double *coordinates = allocate((size_t)count * dim, sizeof *coordinates);
    uint64_t seed = 12345;
    int64_t len = 0;
    for (int32_t node = 0; node < count; node++) {
        for (int axis = 0, rest = node; axis < dim; rest /= nodes[axis++]) {
            int index = rest % nodes[axis], inner = index % cells[axis] != 0;
            double position = index + inner * s->distortion * random_shift(&seed);
            coordinates[len++] = position / cells[axis] * (axis == last ? height : 1);
        }
    }
    SinewMesh *mesh;
    check(sinew_mesh_create(dim, 0, coordinates, len, &mesh));
    free(coordinates);
    add_cells(mesh, s, cells);
    tag_side(mesh, HELD, nodes, last, 0);
    tag_side(mesh, TOP, nodes, last, 1);
    for (int side = 0; hold_sides && side < 2 * last; side++)
        tag_side(mesh, HELD, nodes, side / 2, side % 2);
    return mesh;
}

void write_box(const char *path, int cells) {
    const int row = cells + 1, layer = row * row, around[4] = {0, 1, row + 1, row};
    FILE *file = fopen(path, "w");
    if (!file) {
        perror(path);
        exit(1);
    }
    fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", layer * row);
    for (int n = 0; n < layer * row; n++)
        fprintf(file, "%d %.16g %.16g %.16g\n", n + 1, n % row / (double)cells,
                n / row % row / (double)cells, n / layer / (double)cells);
    fprintf(file, "$EndNodes\n$Elements\n%d\n", cells * cells * cells);
    for (int n = 0; n < cells * cells * cells; n++) {
        const int first = 1 + n % cells + n / cells % cells * row + n / cells / cells * layer;
        fprintf(file, "%d 5 2 1 1", n + 1);
        for (int c = 0; c < 8; c++) fprintf(file, " %d", first + c / 4 * layer + around[c % 4]);
        fputc('\n', file);
    }
    fputs("$EndElements\n", file);
    fclose(file);
}
