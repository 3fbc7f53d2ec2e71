// The other participant of the sample. It takes one step a window.
#include "gust.h"

#include <precice/preciceC.h>
#include <string.h>

// Its one argument is the name of the motion's data.
int main(int argc, char **argv) {
    const char *motion = argc > 1 ? argv[1] : "Displacement";
    const int is_increment = !strcmp(motion, "DisplacementDelta");
    double xy[FACES][2], before[2 * FACES], u[2 * FACES], force[2 * FACES], time = 0;
    int ids[FACES];
    for (int face = 0; face < FACES; face++) xy[face][0] = 0, xy[face][1] = height(face);
    precicec_createParticipant("Fluid", "precice-config.xml", 0, 1);
    precicec_setMeshVertices("Fluid-Mesh", FACES, &xy[0][0], ids);
    precicec_initialize();
    while (precicec_isCouplingOngoing()) {
        // preCICE insists on being asked, though the time is all that there is to keep.
        precicec_requiresWritingCheckpoint();
        const double window = precicec_getMaxTimeStepSize();
        // The gust depends on the motion within the window alone.
        if (is_increment) memset(before, 0, sizeof before);
        else precicec_readData("Fluid-Mesh", motion, FACES, ids, 0, before);
        precicec_readData("Fluid-Mesh", motion, FACES, ids, window, u);
        for (int face = 0; face < FACES; face++)
            gust(face, time + window, window, &before[2 * face], &u[2 * face], &force[2 * face]);
        precicec_writeData("Fluid-Mesh", "Force", FACES, ids, force);
        precicec_advance(window);
        if (!precicec_requiresReadingCheckpoint()) time += window;
    }
    precicec_finalize();
    return 0;
}
