"""Checks that meshio finds the closed form of files.c in the file that it wrote."""

import math
import sys

import meshio
import numpy as np


def near(values: np.ndarray, exact: np.ndarray | float) -> None:
    np.testing.assert_allclose(values, np.broadcast_to(exact, values.shape), rtol=0, atol=1e-7)


def main(path: str) -> None:
    grid = meshio.read(path)
    stretch, mu, lame = 1.5, 1.0, 2.0
    across = lame * math.log(stretch) / stretch
    along = mu * (stretch - 1 / stretch) + across

    fields = grid.point_data
    near(fields["displacement"], grid.points * [stretch - 1, 0, 0])
    near(fields["cauchy_stress"], np.diag([along, across, across]).ravel())
    near(fields["von_mises"], along - across)
    near(fields["pressure"], -(along + 2 * across) / 3)
    near(fields["volume_ratio"], stretch)
    near(fields["constraint_pressure"], 0)
    assert np.isfinite(fields["min_eigenvalue"]).all()

    # At degree 2 each of the two triangles is drawn as four, on six points of its own.
    corners = grid.points[grid.cells_dict["triangle"]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    near(np.abs(normals[:, 2]) / 2, 1 / 8)
    assert len(grid.points) == 12
    assert grid.cell_data["cell"][0].tolist() == [1] * 4 + [2] * 4
    assert grid.cell_data["region"][0].tolist() == [7] * 8
    # The stretch is uniform, and so exact.
    assert (np.abs(grid.cell_data["error_estimate"][0]) < 1e-6).all()


if __name__ == "__main__":
    main(sys.argv[1])
