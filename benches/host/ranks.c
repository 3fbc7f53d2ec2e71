/* With -DWITH_MPI, the host runs on the ranks of an MPI job. Without, these do nothing. */
#include "bench.h"

#ifdef WITH_MPI
#include <mpi.h>
#include <stdio.h>

void start_ranks(int *argc, char ***argv) {
    int rank;
    MPI_Init(argc, argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank > 0 && !freopen("/dev/null", "w", stdout)) MPI_Abort(MPI_COMM_WORLD, 1);
    MPI_Barrier(MPI_COMM_WORLD);
}

void keep_own_part(SinewMesh *mesh) {
    check(sinew_mesh_partition(mesh, MPI_Comm_c2f(MPI_COMM_WORLD)));
}

double sum_over_ranks(double share) {
    MPI_Allreduce(MPI_IN_PLACE, &share, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return share;
}

void end_ranks(void) { MPI_Finalize(); }
#else
void start_ranks(int *argc, char ***argv) { (void)argc, (void)argv; }
void keep_own_part(SinewMesh *mesh) { (void)mesh; }
double sum_over_ranks(double share) { return share; }
void end_ranks(void) {}
#endif
