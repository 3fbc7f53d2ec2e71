// The adapter's input deck. README.md lists its lines.
#ifndef DECK_H
#define DECK_H

#include <sinew.h>

enum { LINE = 1024 };

typedef struct {
    // With its materials, supports and options set.
    SinewSolver *solver;
    int32_t dim, interface;
    // The SINEW_LOAD that is read, and the SINEW_FIELD that is written.
    int32_t load, field;
    // Whether the field is written less its value at the start of the window.
    int writes_change;
    // The longest time step.
    double dt;
    char configuration[LINE], participant[LINE], mesh[LINE], read[LINE], write[LINE], series[LINE];
    int watches;
    double watched[3];
} Deck;

// These end the program on a failure. The message names the line that is being read, if any.
void read_deck(const char *path, Deck *deck);
void fail(const char *why);
void check(SinewStatus status);

#endif
