"""Checks that the pieces of files.c make up the square, as their indices declare them."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np


def check(index: Path, stretch: float) -> None:
    root = ElementTree.parse(index).getroot()
    assert root.get("type") == "PUnstructuredGrid"
    pieces = [meshio.read(index.parent / piece.attrib["Source"]) for piece in root.iter("Piece")]
    for piece in pieces:
        exact = piece.points * [stretch - 1, 0, 0]
        np.testing.assert_allclose(piece.point_data["displacement"], exact, rtol=0, atol=1e-7)
        for kind, arrays in ("PPointData", piece.point_data), ("PCellData", piece.cell_data):
            assert {it.get("Name") for it in root.iterfind(f".//{kind}/*")} == set(arrays)
    assert sorted(piece.cell_data["cell"][0][0] for piece in pieces) == [1, 2]
    assert len({piece.cell_data["rank"][0][0] for piece in pieces}) == 2


def main(folder: Path) -> None:
    check(folder / "square.pvtu", 1.5)
    frames = list(ElementTree.parse(folder / "series.pvd").iter("DataSet"))
    assert len(frames) == 2
    for frame in frames:
        check(folder / frame.attrib["file"], 1 + 0.25 * float(frame.attrib["timestep"]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
