// Cells of every kind, groups, quality, and a boundary as a coupled code needs it.
#include "support.h"

static double quality(const SinewMesh *mesh, const char *name) {
    double value;
    OK(sinew_mesh_get_quality(mesh, name, &value));
    return value;
}

static void node_counts(void) {
    const int32_t counts[][2] = {
        {SINEW_CELL_WEDGE6, 6},   {SINEW_CELL_PYRAMID5, 5}, {SINEW_CELL_TRI6, 6},
        {SINEW_CELL_QUAD8, 8},    {SINEW_CELL_TET10, 10},   {SINEW_CELL_HEX20, 20},
        {SINEW_CELL_WEDGE15, 15}, {SINEW_CELL_QUAD9, 9},    {SINEW_CELL_HEX27, 27}};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        int32_t count;
        OK(sinew_cell_get_node_count(counts[i][0], &count));
        CHECK(count == counts[i][1]);
    }
}

// Gmsh lists the last two edges of a tetrahedron the other way round.
static void node_order(void) {
    const double xyz[] = {0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 2, 1, 0, 0,
                          1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1};
    SinewMesh *mesh = NULL;
    OK(sinew_mesh_create(3, 0, xyz, 30, &mesh));
    REFUSED(sinew_mesh_set_node_order(NULL, SINEW_ORDER_VTK), "null");
    REFUSED(sinew_mesh_set_node_order(mesh, 2), "order");
    OK(sinew_mesh_set_node_order(mesh, SINEW_ORDER_GMSH));
    const int32_t nodes[] = {0, 1, 2, 3, 4, 5, 6, 7, 9, 8};
    OK(sinew_mesh_add_cells(mesh, SINEW_CELL_TET10, 0, nodes, 10));
    NEAR(quality(mesh, "volume"), 8.0 / 6);
    CHECK(quality(mesh, "curved_cells") == 0);
    REFUSED(sinew_mesh_get_quality(mesh, "beauty", &(double){0}), "beauty");
    REFUSED(sinew_mesh_get_quality(mesh, "volume", NULL), "null");
    sinew_mesh_destroy(&mesh);
}

// The square as a triangle and a pentagon with a hanging node.
static void polygons(void) {
    const int32_t cells[] = {3, 0, 1, 3, 5, 1, 2, 5, 4, 3};
    SinewMesh *mesh = NULL;
    OK(sinew_mesh_create(2, 0, XY, 2 * NODES, &mesh));
    REFUSED(sinew_mesh_add_polygons(mesh, 0, NULL, 10), "null");
    REFUSED(sinew_mesh_add_polygons(mesh, 0, cells, 9), "");
    REFUSED(sinew_mesh_add_polyhedra(mesh, 0, cells, 10), "");
    OK(sinew_mesh_add_polygons(mesh, 0, cells, 10));
    OK(sinew_mesh_tag_nodes(mesh, LEFT, (int32_t[]){0, 3}, 2));
    OK(sinew_mesh_tag_nodes(mesh, RIGHT, (int32_t[]){2, 5}, 2));
    OK(sinew_mesh_tag_nodes(mesh, BOTTOM, (int32_t[]){0, 1, 2}, 3));
    OK(sinew_mesh_tag_nodes(mesh, TOP, (int32_t[]){3, 4, 5}, 3));
    CHECK(quality(mesh, "cells") == 2);
    SinewSolver *solver = solver_of(mesh);
    set_rubber(solver);
    set_rollers(solver);
    set_pull(solver);
    finish(solver);
}

// A pyramid of height 3 on the unit square.
static void polyhedra(void) {
    const double xyz[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0.2, 0.3, 3};
    const int32_t faces[] = {5, 4, 1, 2, 3, 4, 3, 1, 2, 5, 3, 2, 3, 5, 3, 3, 4, 5, 3, 1, 4, 5};
    SinewMesh *mesh = NULL;
    OK(sinew_mesh_create(3, 1, xyz, 15, &mesh));
    REFUSED(sinew_mesh_add_polyhedra(mesh, 0, faces, 21), "");
    OK(sinew_mesh_add_polyhedra(mesh, 0, faces, 22));
    NEAR(quality(mesh, "volume"), 1);
    CHECK(quality(mesh, "boundary_faces") == 5);
    sinew_mesh_destroy(&mesh);
}

static void groups(const char *path) {
    SinewMesh *mesh = NULL;
    int64_t count;
    int32_t numbers[4];
    char name[8] = "";
    OK(sinew_mesh_read(path, 0, &mesh));
    OK(sinew_mesh_count_groups(mesh, SINEW_GROUP_TAG, &count));
    CHECK(count == 4);
    REFUSED(sinew_mesh_count_groups(mesh, 2, &count), "group");
    REFUSED(sinew_mesh_get_groups(mesh, SINEW_GROUP_TAG, numbers, 3), "4");
    OK(sinew_mesh_get_groups(mesh, SINEW_GROUP_TAG, numbers, 4));
    CHECK(!memcmp(numbers, (int32_t[]){LEFT, RIGHT, BOTTOM, TOP}, sizeof numbers));
    OK(sinew_mesh_get_group_name_length(mesh, SINEW_GROUP_REGION, 7, &count));
    CHECK(count == 6);
    REFUSED(sinew_mesh_get_group_name(mesh, SINEW_GROUP_REGION, 7, name, 6), "7");
    REFUSED(sinew_mesh_get_group_name(mesh, SINEW_GROUP_REGION, 7, NULL, 8), "null");
    REFUSED(sinew_mesh_get_group_name(mesh, SINEW_GROUP_REGION, 9, name, 8), "9");
    CHECK(name[0] == 0);
    OK(sinew_mesh_get_group_name(mesh, SINEW_GROUP_REGION, 7, name, 8));
    CHECK(!strcmp(name, "rubber"));
    sinew_mesh_destroy(&mesh);
}

static void boundary(void) {
    SinewSolver *solver = solver_of(square());
    int32_t nodes[4], sizes[2];
    REFUSED(sinew_solver_get_nodes(solver, SINEW_AT_CELLS, SINEW_ALL, nodes, 2), "");
    REFUSED(sinew_solver_get_nodes(solver, SINEW_AT_BOUNDARY_NODES, TOP, nodes, 4), "3");
    OK(sinew_solver_get_nodes(solver, SINEW_AT_BOUNDARY_NODES, TOP, nodes, 3));
    CHECK(nodes[0] == 3 && nodes[1] == 4 && nodes[2] == 5);
    REFUSED(sinew_solver_get_face_sizes(solver, TOP, NULL, 2), "null");
    OK(sinew_solver_get_face_sizes(solver, TOP, sizes, 2));
    CHECK(sizes[0] == 2 && sizes[1] == 2);
    REFUSED(sinew_solver_get_connectivity(solver, TOP, nodes, 3), "4");
    // Anticlockwise round the body, so from right to left.
    OK(sinew_solver_get_connectivity(solver, TOP, nodes, 4));
    CHECK(!memcmp(nodes, (int32_t[]){1, 0, 2, 1}, sizeof nodes));
    sinew_solver_destroy(&solver);
}

static void contents(void) {
    SinewMesh *mesh = square();
    double xy[2 * NODES];
    int32_t types[3], sizes[3], nodes[13];
    int64_t count, labels[NODES];
    OK(sinew_mesh_add_polygons(mesh, 1, (int32_t[]){5, 5, 3, 0, 1, 2}, 6));
    OK(sinew_mesh_count_nodes(mesh, &count));
    CHECK(count == NODES);
    OK(sinew_mesh_count_cells(mesh, &count));
    CHECK(count == 3);
    REFUSED(sinew_mesh_count_cells(NULL, &count), "null");
    REFUSED(sinew_mesh_get_coordinates(mesh, xy, NODES), "12");
    OK(sinew_mesh_get_coordinates(mesh, xy, 2 * NODES));
    CHECK(!memcmp(xy, XY, sizeof xy));
    OK(sinew_mesh_get_cell_types(mesh, types, 3));
    CHECK(types[1] == SINEW_CELL_QUAD4 && types[2] == SINEW_CELL_POLYGON);
    OK(sinew_mesh_get_cell_sizes(mesh, sizes, 3));
    CHECK(sizes[1] == 4 && sizes[2] == 5);
    OK(sinew_mesh_get_cell_nodes(mesh, nodes, 13));
    CHECK(!memcmp(nodes, QUADS, sizeof QUADS) && nodes[8] == 5);
    OK(sinew_mesh_get_node_labels(mesh, labels, NODES));
    CHECK(labels[5] == 5);
    OK(sinew_mesh_get_cell_labels(mesh, labels, 3));
    CHECK(labels[2] == 2);
    sinew_mesh_destroy(&mesh);
}

static void notes(void) {
    FILE *deck = fopen("tied.inp", "w");
    CHECK(deck);
    fputs("*NODE\n1,0,0\n2,1,0\n3,0,1\n*ELEMENT,TYPE=CPE3\n1,1,2,3\n*TIE,NAME=\xc3\xa9\n", deck);
    fclose(deck);
    SinewMesh *mesh = NULL;
    int64_t count, len;
    char text[99];
    OK(sinew_mesh_read("tied.inp", 1, &mesh));
    OK(sinew_mesh_count_notes(mesh, &count));
    OK(sinew_mesh_get_note_length(mesh, 0, &len));
    OK(sinew_mesh_get_note(mesh, 0, text, sizeof text));
    CHECK(count == 1 && len == (int64_t)strlen(text) && strstr(text, "is not read"));
    // The cut falls before a letter of two bytes, not within it.
    OK(sinew_mesh_get_note(mesh, 0, text, 16));
    CHECK(!strcmp(text, "line 7: *TIE \""));
    REFUSED(sinew_mesh_get_note(mesh, 0, text, 0), "NUL");
    REFUSED(sinew_mesh_get_note(mesh, 1, text, sizeof text), "no note 1");
    sinew_mesh_destroy(&mesh);
}

int main(int argc, char **argv) {
    contents();
    CHECK(argc == 2);
    node_counts();
    node_order();
    polygons();
    polyhedra();
    groups(argv[1]);
    boundary();
    notes();
}
