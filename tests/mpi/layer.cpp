// The C++ layer on several ranks. What it refuses by itself must not leave the others waiting.
#define OMPI_SKIP_MPICXX
#define MPICH_SKIP_MPICXX
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <mpi.h>
#include <sinew.hpp>

using namespace sinew;

static void expect(bool holds, const char *what) {
    if (holds) return;
    std::fprintf(stderr, "%s\n", what);
    std::exit(EXIT_FAILURE);
}

template <class Call> static void fails(Status status, const char *words, Call call) {
    try {
        call();
    } catch (const Error &error) {
        const bool named = std::string(error.what()).find(words) != std::string::npos;
        return expect(error.status() == status && named, error.what());
    }
    expect(false, words);
}

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    Mesh whole = Mesh::read(argv[1]);
    whole.partition(MPI_Comm_c2f(MPI_COMM_WORLD));
    expect(Solver(whole, 1).statistic("cells") == 2, "the file has two cells");

    // One square on each rank, in a row.
    const double x = rank;
    const std::int64_t first = 2 * rank;
    Mesh mesh(2, {x, 0, x, 1, x + 1, 0, x + 1, 1});
    mesh.add_cells(CellType::quad4, 0, {0, 2, 3, 1});
    mesh.tag_nodes(1, {0, 1});
    mesh.distribute(MPI_Comm_c2f(MPI_COMM_WORLD), {first, first + 1, first + 2, first + 3});
    Solver solver(mesh, 2);
    solver.set_material(all, "neo-hookean", {{"mu", 1}, {"lambda", 2}});
    solver.set_constraint(1);
    solver.set_load(Load::body_force, all, {0.1, 0});

    const bool culprit = rank == 1;
    const std::vector<double> positions(culprit ? 3 : 2, 0.5);
    fails(Status::argument, "rank 1: the positions",
          [&] { solver.probe(Field::position, positions); });
    fails(Status::argument, "rank 1: unknown region",
          [&] { solver.field(Field::displacement, Place::cells, culprit ? 5 : 0); });
    fails(Status::io, "rank 1: no deck",
          [&] { culprit ? solver.refuse(Status::io, "no deck") : solver.solve(1); });

    solver.solve(1);
    const double weight = 0.1 * solver.statistic("ranks");
    expect(std::abs(solver.reaction(1).force[0] + weight) < 1e-7, "the clamp carries the weight");
    expect(solver.global_numbers(Place::nodes)[2] == first + 2, "nodes keep their numbers");
    expect(solver.global_numbers(Place::cells)[0] == rank, "cells go by rank");
    expect(solver.unknowns().size() == 12, "unknowns are those of the rank's cell");
    // The handles are destroyed after this.
    MPI_Finalize();
}
