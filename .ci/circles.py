"""Fails if source files import each other in a circle.

A folder's `mod.rs` may import from the files in it: they are its parts.
"""

import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

Module = tuple[str, ...]

CRATES = ["devs-core", "devs-models", "devs-runner", "devs-python"]
USE = re.compile(r"^(?:pub(?:\([^)]*\))? )?use ([^;]+);", re.MULTILINE)
KINDS = "struct|enum|trait|fn|const|static|type"


def sources() -> dict[Module, str]:
    """The text of each module, by its crate and path."""
    found = {}
    for crate in CRATES:
        for file in Path(crate, "src").rglob("*.rs"):
            parts = file.with_suffix("").parts[2:]
            module = (crate, *(part for part in parts if part not in ("mod", "lib")))
            found[module] = file.read_text(encoding="utf-8")
    return found


SOURCES = sources()


def paths(tree: str) -> Iterator[Module]:
    """Each path of a `use`, with its braces multiplied out."""
    prefixes: list[Module] = [()]
    path: Module = ()
    for token in re.findall(r"[\w*]+|[{},]", re.sub(r" as \w+", "", tree) + ","):
        if token == "{":
            prefixes.append(path)
        elif token in ",}":
            if path != prefixes[-1]:
                yield path
            if token == "}":
                prefixes.pop()
            path = prefixes[-1]
        else:
            path = (*path, token)


@cache
def uses(module: Module) -> list[Module]:
    """The paths that a module imports."""
    return [path for tree in USE.findall(SOURCES[module]) for path in paths(tree)]


def home(module: Module, path: Module, depth: int = 0) -> Module | None:
    """The module of this crate that defines what `path` names in `module`."""
    for position, step in enumerate(path):
        if step == "crate":
            module = module[:1]
        elif step == "super":
            module = module[:-1]
        elif (*module, step) in SOURCES:
            module = (*module, step)
        elif step in ("self", "*"):
            break
        elif position == 0 or depth > len(SOURCES):
            return None
        elif not re.search(rf"\b({KINDS}) {step}\b", SOURCES[module]):
            named = [(*it[:-1], step) for it in uses(module) if it[-1] in (step, "*")]
            homes = (home(module, it, depth + 1) for it in named)
            return next((it for it in homes if it), None)
        else:
            break
    return module


def imports(module: Module) -> set[Module]:
    """The modules that it imports from, apart from its own parts."""
    homes = (home(module, path) for path in uses(module))
    return {it for it in homes if it and it[: len(module)] != module}


def main() -> int:
    """Prints each circle."""
    reach = {module: imports(module) for module in SOURCES}
    for via, onward in reach.items():
        for reached in reach.values():
            if via in reached:
                reached |= onward
    circles = {
        tuple(sorted(other for other in reached if module in reach[other]))
        for module, reached in reach.items()
        if module in reached
    }
    for circle in sorted(circles):
        print("a circle of imports:", ", ".join("/".join(it) for it in circle))
    return int(bool(circles))


if __name__ == "__main__":
    sys.exit(main())
