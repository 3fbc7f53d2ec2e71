#!/bin/sh
# The body of `make check`. It runs in the folder that has the programs and the sample's files.
set -eu

# Couples the sample, with the motion under the name in $1.
couple() {
    rm -rf precice-run
    # Either participant would wait for ever for one that has failed to start.
    timeout 120 ./fluid "$1" >fluid.log &
    fluid=$!
    timeout 120 ./sinew-precice flap.deck >solid.log || { kill $fluid; tail solid.log; exit 1; }
    wait $fluid
    printf '%s, ' "$1"
    ./reference <solid.log
}

couple Displacement
sed -i 's/Displacement/DisplacementDelta/' flap.deck precice-config.xml
couple DisplacementDelta
