"""Writes the deck of the elastic tube, which CalculiX and Sinew both read: make_tube.py MESH DECK.

MESH is `elastic-tube-3d/solid-calculix/all.msh` of the preCICE tutorials.
"""

import math
import sys
from pathlib import Path

INNER_RADIUS, LENGTH, TOLERANCE = 0.005, 0.05, 1e-6
# The corners of the faces S1 to S4 of a tetrahedron.
FACES = ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0))
# The same data are in ../host/tube.c.
ANALYSIS = """*MATERIAL, NAME=WALL
*ELASTIC
3e5, 0.3
*DENSITY
1200.
*SOLID SECTION, ELSET=Eall, MATERIAL=WALL
*BOUNDARY
ENDS, 1, 3
*STEP, NLGEOM, INC=20
*DYNAMIC, DIRECT
1e-4, 2e-3
*DSLOAD
INNER, P, 1333.2
*EL PRINT, ELSET=Eall, TOTALS=ONLY, FREQUENCY=20
ELSE
*END STEP
"""


def rows(block: str) -> dict[int, list[str]]:
    lines = (line.rstrip(", ").split(",") for line in block.splitlines()[1:])
    return {int(number): rest for number, *rest in lines}


mesh = Path(sys.argv[1]).read_text()
nodes, cells = map(rows, mesh.split("*")[1:])
points = {node: [float(x) for x in position] for node, position in nodes.items()}
ends = [node for node, (_, _, z) in points.items() if min(z, LENGTH - z) < TOLERANCE]
inner = {node for node, (x, y, _) in points.items() if math.hypot(x, y) < INNER_RADIUS + TOLERANCE}
faces = [
    f"{cell}, S{number}"
    for cell, cell_nodes in cells.items()
    for number, corners in enumerate(FACES, 1)
    if all(int(cell_nodes[corner]) in inner for corner in corners)
]
sets = ["*NSET, NSET=ENDS", *map(str, ends), "*SURFACE, NAME=INNER, TYPE=ELEMENT", *faces]
Path(sys.argv[2]).write_text("\n".join([mesh.rstrip(), *sets, ANALYSIS]))
