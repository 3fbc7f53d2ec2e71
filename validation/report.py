"""Writes the tables and pictures of docs/validation.md from the runs in a folder.

Each table stands between two comments that bear its name. A table or picture is left as it is
if the runs for it are missing. Usage: report.py RESULTS DOCS
"""

import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import paper
import pictures

Run = dict[str, Any]
LAWS = {"NhkC": "NHK-C", "SvkC": "SVK-C", "NhkI": "NHK-I", "SvkI": "SVK-I"}
METHODS = ("Nitsche", "Multipliers")
DEGREES = (1, 2, 3)
# NGSolve at order 5.
BAR_ENERGY, BAR_TORQUE = 0.554175, 0.173903

RESULTS, DOCS = (Path(argument) for argument in sys.argv[1:3])


def is_complete(size: int) -> bool:
    runs = len(LAWS) * len(METHODS) * len(DEGREES)
    return len(list(RESULTS.glob(f"convergence-n{size}-*.json"))) == runs


# The finest mesh takes longer than all the rest, so the tables do not wait for it.
SIZES = (4, 8, 16, 32) if is_complete(32) else (4, 8, 16)


def load(name: str) -> Run:
    run: Run = json.loads((RESULTS / f"{name}.json").read_text())
    return run


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def label(name: str) -> str:
    words = [LAWS.get(word, word) for word in name.split("-")[1:]]
    text = ", ".join(words).replace("Cylinder", "about the axis")
    return re.sub(r"k(\d)", r"k = \1", text.replace("Diameter", "about a diameter"))


def path_row(name: str) -> list[str]:
    run = load(name)
    theirs = next((text for key, text in paper.INCREMENTS.items() if name.startswith(key)), "")
    return [
        label(name),
        f"{math.floor(1000 * run['reached']) / 10:g}%",
        f"{run['substeps']:g}",
        f"{run['failed_substeps']:g}",
        f"{run['start_iterations'] + run['newton_iterations']:g}",
        f"{run['raised_epsilon']:g}",
        theirs or "not run",
    ]


PATH_HEADER = ["Run", "Reached", "Sub-steps", "Failed tries", "Newton", "Raised ε", "Paper"]


def paths(names: Iterable[str]) -> str:
    """Runs are independent here, so the table shows those that there are."""
    names = list(names)
    done = [name for name in names if (RESULTS / f"{name}.json").exists()]
    return table(PATH_HEADER, map(path_row, done or names))


def torsion() -> str:
    def row(law: str, degree: int) -> list[str]:
        name = f"torsion-{law}-k{degree}"
        figures = [(load(name)["strain_energy"], BAR_ENERGY), (load(name)["torque"], BAR_TORQUE)]
        return path_row(name) + [
            f"{ours:.6f}" + (f" ({100 * (ours / reference - 1):+.2f}%)" if law == "NhkC" else "")
            for ours, reference in figures
        ]

    return table([*PATH_HEADER, "Energy", "Torque"], [row(w, k) for w in LAWS for k in DEGREES])


def convergence_run(law: str, method: str, degree: int, size: int) -> Run:
    return load(f"convergence-n{size}-k{degree}-{law}-{method}")


def convergence(law: str) -> str:
    keys = ["u", "gradient", "p"] if law.endswith("I") else ["u", "gradient"]
    rows = []
    for method in METHODS:
        for degree in DEGREES:
            runs = [convergence_run(law, method, degree, size) for size in SIZES]
            theirs = paper.ERRORS.get((law, method, degree), [])
            for index, run in enumerate(runs):
                row = [method, str(degree), f"{SIZES[index]}³"]
                for column, key in enumerate([*keys, "traction"]):
                    rate = f" ({math.log2(runs[index - 1][key] / run[key]):.2f})" if index else ""
                    row.append(f"{run[key]:.3e}{rate}")
                    if key != "traction":
                        row.append(f"{theirs[index][column]:.3e}" if index < len(theirs) else "")
                rows.append(row)
    names = {"u": "u", "gradient": "∇u", "p": "p"}
    columns = [title for key in keys for title in (names[key], "Paper")]
    return table(["Method", "k", "Cells", *columns, "Traction"], rows)


def convergence_summary() -> str:
    def row(law: str, method: str) -> list[str]:
        runs = {(k, n): convergence_run(law, method, k, n) for k in DEGREES for n in SIZES}
        pairs = [
            (runs[degree, size], theirs)
            for degree in DEGREES
            for size, theirs in zip(
                SIZES, paper.ERRORS.get((law, method, degree), []), strict=False
            )
        ]
        ratios = [
            [run[key] / theirs[column] for run, theirs in pairs if column < len(theirs)]
            for column, key in enumerate(["u", "gradient", "p"])
        ]
        largest = runs[3, SIZES[-1]]
        return [
            f"{LAWS[law]}, {method}",
            *(f"{max(ratio):.3f}" if ratio else "" for ratio in ratios),
            f"{max(run['substeps'] for run in runs.values()):g}",
            f"{largest['unknowns']:,.0f}",
            f"{largest['multigrid_levels']:g}",
            f"{largest['peak_memory'] / 1e9:.1f}",
        ]

    header = ["Runs", "u", "∇u", "p", "Most sub-steps", f"Unknowns on {SIZES[-1]}³", "Levels", "GB"]
    return table(header, [row(law, method) for law in LAWS for method in METHODS])


def sweep(case: str) -> str:
    rows = []
    for epsilon in paper.EPSILONS:
        row, means = [str(epsilon)], {}
        theirs = dict(zip(paper.BETAS, paper.SWEEPS[case, epsilon], strict=True))
        for beta, counts in theirs.items():
            run = load(f"sweep-{case}-b{beta}-e{epsilon}")
            means[beta] = run["linear_iterations"] / run["newton_iterations"]
            tries = run["substeps"] + run["failed_substeps"]
            ours = f"{run['newton_iterations'] / tries:.1f} / {means[beta]:.1f}"
            if run["failure"]:
                ours = f"stops at {100 * run['reached']:.0f}%"
            row.append(f"{ours} ({f'{counts[0]} / {counts[1]}' if counts else 'fails'})")
        mild, strong = (counts[1] for counts in (theirs[4], theirs[200]) if counts)
        rows.append([*row, f"{means[200] / means[4]:.2f} ({strong / mild:.2f})"])
    return table(["ε", *(f"β = {beta}" for beta in paper.BETAS), "Growth"], rows)


def multigrid() -> str:
    columns = [(1, 8), (1, 32), (2, 16), (3, 16)]
    rows = [
        [f"{LAWS[law]}, {method}"]
        + [
            f"{load(f'multigrid-n{size}-k{degree}-{law}-{method}')['most_linear_iterations']:g}"
            for degree, size in columns
        ]
        for law in ("NhkC", "NhkI")
        for method in METHODS
    ]
    return table(["Runs", *(f"k = {degree}, {size}³" for degree, size in columns)], rows)


BENCHMARKS = {
    "cook": "Cook's membrane, ν = 0.3: 64² cells, k = 3, u_y at (48, 52)",
    "locking": "Cook's membrane, ν = 0.4999: 32² cells, k = 1, u_y at (48, 60)",
    "block": "Reese's block: 12³ cells, k = 2, the sinking of the top's centre",
    "wall-x": "The long wall: 4² cells, k = 1, u_x at its corner",
    "wall-y": "The same, u_y",
    "cardiac": "The cardiac beam: 40 × 4 × 4 cells, k = 2, the tip's height",
}


def compared(run: Run) -> list[str]:
    ours, theirs = run["value"], run["reference"]
    return [f"{ours:.5g}", f"{theirs:g}", f"{ours / theirs - 1:+.2%}"]


def benchmarks() -> str:
    rows = [[title, *compared(load(f"benchmark-{name}"))] for name, title in BENCHMARKS.items()]
    return table(["Problem", "Sinew", "Published", "Difference"], rows)


PARTS = {
    "bushing": "A bushing: curved quadrilaterals, k = 2, Mooney–Rivlin; radial force",
    "buffer": "A tapered buffer: triangles, k = 3, Ogden; force",
    "artery": "An oval artery of two layers: k = 2, Holzapfel–Gasser–Ogden; bore",
    "deep": "A block under 40 μ: polygons, k = 2, NHK-I, multipliers; shear force",
    "patchwork": "Four rubbers in patches: triangles, k = 1, Yeoh; force",
    "gland": "A packing under 15 μ: k = 3, the displacement form; extrusion",
    "bearing": "A laminated bearing: hexahedra, k = 2, rubber and steel; force",
    "mount": "A ring mount: curved tetrahedra, k = 2, Yeoh; force",
    "hose": "A braided hose one cell thick: curved hexahedra, k = 2; bore",
    "coupling": "A twisted coupling: wedges, k = 3, Ogden; torque",
    "muscle": "A bonded slab: polyhedra, k = 2, Guccione; force",
    "diaphragm": "A flat diaphragm: hexahedra, k = 3, Mooney–Rivlin; rise",
}


def parts() -> str:
    def row(name: str, title: str) -> list[str]:
        run = load(f"part-{name}")
        return [
            title,
            *compared(run),
            f"{run['newton_iterations']:g}",
            f"{run['error_estimate']:.2f}",
        ]

    header = ["Part", "Sinew", "NGSolve", "Difference", "Newton", "Estimate"]
    return table(header, [row(name, title) for name, title in PARTS.items()])


MODELS = {
    "tube": "Rivlin's tube, axisymmetric",
    "sphere": "Thick sphere, with the axis",
    "membrane": "NAFEMS LE1, plane stress",
    "sheet": "Rubber sheet with a hole",
    "tie-2-3": "Tied patch, 2 : 3",
    "tie-1-5": "Tied patch, 1 : 5",
    "laminate": "Periodic laminate",
    "sleeve-turned": "Rigid sleeve under a moment",
    "sleeve-pushed": "Rigid sleeve under a force",
    **{f"cavity-{it}": f"Sphere at {it} times its volume" for it in ("1.5", "2", "8", "27")},
    "cavity-peak": "Sphere at its peak pressure",
}


def models() -> str:
    rows = []
    for name, title in MODELS.items():
        run = load(f"model-{name}")
        figures = [key.removeprefix("value of ") for key in run if key.startswith("value of ")]
        for figure in figures:
            ours, theirs, aim = (run[f"{it} of {figure}"] for it in ("value", "reference", "aim"))
            numbers = [f"{ours:.9g}", f"{theirs:.9g}", f"{ours / theirs - 1:+.0e}", f"{aim:.0e}"]
            rows.append([title if figure == figures[0] else "", figure, *numbers])
    return table(["Problem", "Figure", "Sinew", "Reference", "Difference", "Aim"], rows)


TABLES: dict[str, Callable[[], str]] = {
    "convergence": convergence_summary,
    **{law: partial(convergence, law) for law in LAWS},
    "indentation": lambda: paths(f"indentation-{law}-{m}" for law in LAWS for m in METHODS),
    "beam": lambda: paths(f"beam-{method}" for method in METHODS),
    "voids": lambda: paths(f"voids-{method}-k{k}" for method in METHODS for k in DEGREES),
    "torsion": torsion,
    "cylinder": lambda: paths(
        f"cylinder-{law}-{method}-{axis}"
        for axis in ("Diameter", "Cylinder")
        for law in ("NhkC", "NhkI")
        for method in METHODS
    ),
    "sweep-beam": lambda: sweep("beam"),
    "sweep-tube": lambda: sweep("tube"),
    "multigrid": multigrid,
    "benchmarks": benchmarks,
    "parts": parts,
    "models": models,
}

PICTURES = {
    "parts": ("pressure", [f"part-{name}" for name in ("bushing", "buffer", "bearing", "mount")]),
    "indentation": ("min_eigenvalue", [f"indentation-{law}-Nitsche" for law in LAWS]),
    "beam": ("min_eigenvalue", [f"beam-{method}" for method in METHODS]),
    "voids": ("von_mises", [f"voids-{m}-k{degree}" for m in METHODS for degree in (2, 3)]),
    "torsion": ("von_mises", [f"torsion-SvkI-k{degree}" for degree in DEGREES]),
    "cylinder": (
        "min_eigenvalue",
        [f"cylinder-NhkC-{m}-{a}" for a in ("Diameter", "Cylinder") for m in METHODS],
    ),
}


def main() -> None:
    page = DOCS / "validation.md"
    text = page.read_text()
    for name, make in TABLES.items():
        try:
            contents = make()
        except FileNotFoundError as missing:
            print(f"table {name} is left as it is: {Path(missing.filename).stem} has not been run")
            continue
        start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->"
        text = text[: text.index(start) + len(start)] + contents + text[text.index(end) :]
    page.write_text(text)

    (DOCS / "images").mkdir(exist_ok=True)
    for name, (field, runs) in PICTURES.items():
        if all((RESULTS / f"{run}.vtu").exists() for run in runs):
            stops = [
                f", at {100 * load(run)['reached']:.0f}%" * (load(run)["reached"] < 1)
                for run in runs
            ]
            panels = [
                (label(run) + stop, RESULTS / f"{run}.vtu")
                for run, stop in zip(runs, stops, strict=True)
            ]
            pictures.sheet(DOCS / "images" / f"{name}.png", panels, field)


if __name__ == "__main__":
    main()
