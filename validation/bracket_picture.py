"""Draws the README's picture. Usage: bracket_picture.py build/bracket.vtu PICTURE"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pictures


def main() -> None:
    result, target = (Path(argument) for argument in sys.argv[1:3])
    figure, row = plt.subplots(1, 2, figsize=(7.5, 3), sharey=True, layout="constrained")
    for axes, warp in zip(row, (0, 1), strict=True):
        polygons = pictures.draw(axes, result, "von_mises", (35, 20), warp)
    figure.colorbar(polygons, ax=row, shrink=0.8, label="von Mises stress / μ")
    figure.savefig(target, dpi=100)


if __name__ == "__main__":
    main()
