"""Fails if a module of `src/` imports from one that is not below it.

`docs/architecture.md` says what each layer is for.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

BASE = {"error", "flow", "parallel", "ranks", "linalg"}
SCHEME = BASE | {"material", "mesh", "space", "br2"}

# What each top-level module may import. The table itself must have no circle.
ALLOWED: dict[str, set[str]] = {
    "error": set(),
    "flow": set(),
    "counters": set(),
    "parallel": {"error"},
    "ranks": {"error", "parallel"},
    "linalg": {"error", "parallel", "ranks"},
    "material": {"error", "flow", "parallel"},
    "mesh": BASE,
    "space": BASE | {"mesh"},
    "io": BASE | {"mesh"},
    "br2": BASE | {"material", "mesh", "space"},
    "multigrid": SCHEME,
    "linear": SCHEME | {"multigrid", "counters"},
    "nonlinear": BASE,
    "problem": SCHEME,
    "state": SCHEME | {"io", "problem"},
    "results": SCHEME | {"io", "problem", "state"},
    "stepping": SCHEME | {"io", "counters", "linear", "nonlinear", "problem", "state"},
}
ALLOWED["solver"] = set(ALLOWED)
ALLOWED["capi"] = BASE | {"io", "material", "mesh", "problem", "results", "solver", "stepping"}

PATH = re.compile(r"(?<![\w:])(crate::|(?:super::)+)(\{|\*|\w+)")
EXPORT = re.compile(r"pub use (\w+)::([^;]*);")


def code_of(file: Path) -> str:
    """A file's text without its comments, whose links may point anywhere."""
    return re.sub(r"//.*", "", file.read_text())


def first_names(code: str, start: int) -> Iterator[str]:
    """The first name of each path in the braces that open just before `start`."""
    depth, expects_name = 1, True
    for token in re.finditer(r"\w+|[{},*]", code[start:]):
        text = token.group()
        depth += (text == "{") - (text == "}")
        if depth == 0:
            return
        if expects_name and text not in "{},":
            yield text
        expects_name = text == "," and depth == 1


def imports(file: Path, source: Path) -> Iterator[tuple[int, str]]:
    """Each name that a file takes from the crate's root, with its line."""
    code = code_of(file)
    depth = len(file.relative_to(source).parts) - (file.name == "mod.rs")
    inline_tests = code.find("mod tests {")
    for path in PATH.finditer(code):
        prefix, name = path.groups()
        nesting = depth + (0 <= inline_tests < path.start())
        if prefix == "crate::" or prefix.count("super") >= nesting:
            line = code.count("\n", 0, path.start()) + 1
            names = first_names(code, path.end()) if name == "{" else [name]
            yield from ((line, name) for name in names)


def faults(source: Path) -> Iterator[str]:
    try:
        TopologicalSorter(ALLOWED).prepare()
    except CycleError as error:
        yield f"the table of layers has a circle: {' <- '.join(error.args[1])}"
    # A public name, such as `crate::Solver`, stands for the module that defines it.
    exports = EXPORT.findall(code_of(source / "lib.rs"))
    homes = {name: module for module, names in exports for name in re.findall(r"\w+", names)}
    for file in sorted(source.rglob("*.rs")):
        layer = file.relative_to(source).parts[0].removesuffix(".rs")
        if layer == "lib":
            continue
        if layer not in ALLOWED:
            yield f"{file}: `{layer}` has no place in the table of layers"
            continue
        for line, name in imports(file, source):
            target = homes.get(name, name)
            if target != layer and target not in ALLOWED[layer]:
                yield f"{file}:{line}: `{layer}` must not import from `{target}`"


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1] if len(sys.argv) > 1 else "src")))
    sys.exit("\n".join(found) or None)
