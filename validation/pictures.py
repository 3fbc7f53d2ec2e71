"""Deformed shapes from Sinew's VTU files, drawn with matplotlib alone."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray

FACES = {
    "triangle": [[0, 1, 2]],
    "quad": [[0, 1, 2, 3]],
    "tetra": [[0, 1, 3], [1, 2, 3], [2, 0, 3], [0, 2, 1]],
    "hexahedron": [
        [0, 4, 7, 3],
        [1, 2, 6, 5],
        [0, 1, 5, 4],
        [3, 7, 6, 2],
        [0, 3, 2, 1],
        [4, 5, 6, 7],
    ],
}


def surface(mesh: meshio.Mesh) -> NDArray[np.int64]:
    """The faces of the pieces that no other piece touches in the reference configuration."""
    block = mesh.cells[0]
    faces = np.concatenate([block.data[:, face] for face in FACES[block.type]])
    centres = np.round(mesh.points[faces].mean(axis=1) * 1e5 + 0.123)
    _, which, counts = np.unique(centres, axis=0, return_inverse=True, return_counts=True)
    return faces[counts[which.ravel()] == 1]


def draw(
    axes: Axes, path: Path, field: str, view: tuple[float, float], warp: float = 1
) -> PolyCollection:
    """Paints the deformed surface from back to front. `view` is azimuth and elevation."""
    mesh = meshio.read(path)
    faces = surface(mesh)
    points = mesh.points + warp * mesh.point_data["displacement"]
    solid = mesh.cells[0].type in ("tetra", "hexahedron")
    if solid:
        azimuth, elevation = np.radians(view)
        right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        toward = np.array([np.sin(azimuth), -np.cos(azimuth), np.tan(elevation)])
        toward /= np.linalg.norm(toward)
        points = points @ np.array([right, np.cross(toward, right), toward]).T
    faces = faces[np.argsort(points[faces, 2].mean(axis=1))]
    values = mesh.point_data[field].ravel()[faces].mean(axis=1)
    fine = len(faces) > 5000
    polygons = PolyCollection(
        list(points[faces, :2]),
        array=values,
        cmap="viridis" if field == "von_mises" else "viridis_r",
        edgecolors="face" if fine else (0, 0, 0, 0.35),
        linewidths=0.15,
    )
    # A few singular corners would take up the whole scale.
    polygons.set_clim(*np.percentile(values, [1, 99]))
    axes.add_collection(polygons)
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return polygons


def sheet(
    target: Path,
    panels: Sequence[tuple[str, Path]],
    field: str,
    view: tuple[float, float] = (25, 18),
    size: tuple[float, float] = (2.6, 3.4),
) -> None:
    """One row of titled panels, each with its own colour scale."""
    figure, row = plt.subplots(
        1,
        len(panels),
        figsize=(size[0] * len(panels), size[1]),
        squeeze=False,
        layout="constrained",
    )
    for axes, (title, path) in zip(row[0], panels, strict=True):
        polygons = draw(axes, path, field, view)
        axes.set_title(title, fontsize=9)
        bar = figure.colorbar(polygons, ax=axes, location="bottom", shrink=0.8, pad=0.02)
        bar.set_label(field.replace("_", " "), fontsize=8)
        bar.ax.tick_params(labelsize=7)
    figure.savefig(target, dpi=100)
    plt.close(figure)
