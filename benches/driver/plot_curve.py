"""Draws error against time from the kept runs of the section `curve`."""

import sys

from cases import NAMES
from curves import CURVES, Curve
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from programs import OUT
from results import Results, load

# Told apart by shape too, and in colours that survive colour blindness.
STYLES = {"sinew": ("#0072b2", "o"), "ngsolve": ("#d55e00", "s"), "dolfinx": ("#009e73", "^")}


def draw_curve(axes: Axes, curve: Curve, results: Results) -> None:
    axes.set(xscale="log", yscale="log", xlabel="Wall time from mesh to solution (s)")
    axes.set(ylabel="L² error of the displacement", title=curve.title)
    for program, (color, marker) in STYLES.items():
        runs = {size: curve.point(results, program, size) for size in curve.sizes}
        points = {size: (run["wall_s"], run["l2_error"]) for size, run in runs.items() if run}
        if not points:
            continue
        times, errors = zip(*points.values(), strict=True)
        axes.plot(times, errors, color=color, marker=marker, label=NAMES[program])
        for size, point in points.items() if program == "sinew" else ():
            axes.annotate(
                f"{size}³", point, (-6, -10), textcoords="offset points", ha="right", color=color
            )
    axes.margins(0.08)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="0.9")
    axes.legend()


def draw(results: Results) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    for axes, curve in zip(figure.subplots(1, len(CURVES)), CURVES, strict=True):
        draw_curve(axes, curve, results)
    return figure


if __name__ == "__main__":
    draw(load("curve") or sys.exit("run the section curve first")).savefig(
        OUT / "error-time.png", dpi=130
    )
