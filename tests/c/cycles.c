// A thousand cycles of create, solve and destroy leave memory and the thread count level.
#define _GNU_SOURCE
#include "support.h"
#include <malloc.h>
#include <unistd.h>

static long process_status(const char *key) {
    char line[256];
    long value = -1;
    FILE *file = fopen("/proc/self/status", "r");
    CHECK(file != NULL);
    while (fgets(line, sizeof line, file))
        if (strncmp(line, key, strlen(key)) == 0) value = atol(line + strlen(key));
    fclose(file);
    CHECK(value >= 0);
    return value;
}

// The kernel counts a thread for a moment after it has been joined.
static long threads(void) {
    for (int tries = 0; tries < 1000 && process_status("Threads:") > 1; tries++) usleep(1000);
    return process_status("Threads:");
}

static long heap(void) { return (long)(mallinfo2().uordblks + mallinfo2().hblkhd); }

static void cycles(int count) {
    while (count-- > 0) finish(piston());
}

int main(void) {
    // The first cycles fill the tables of quadrature rules and the cache of thread stacks.
    cycles(100);
    long bytes = heap(), resident = process_status("VmRSS:");
    cycles(1000);
    bytes = heap() - bytes, resident = process_status("VmRSS:") - resident;
    printf("growth: %ld bytes of heap, %ld kB resident; %ld thread\n", bytes, resident, threads());
    CHECK(threads() == 1);
    // A leak of one small block a cycle would be 32 kB.
    CHECK(bytes < 16000);
    CHECK(resident < 1000);
}
