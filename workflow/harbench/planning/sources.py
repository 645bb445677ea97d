"""The source files that a job runs.

Editing an imported module does not make Snakemake rerun a rule, but editing an input does. So
each rule lists exactly the modules that it imports, and an edit reruns only what it can change.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from harbench import layout
from harbench.methods.registry import Recipe


def code(*modules: str) -> list[Path]:
    """The files of these modules of the package, and of all that they import from it."""
    found: set[Path] = set()
    waiting = [_file(module) for module in modules]
    while waiting:
        if (file := waiting.pop()) and file not in found:
            found.add(file)
            waiting += map(_file, _imports(file))
    return sorted(found)


def method_code(recipe: Recipe, *modules: str) -> list[Path]:
    """Those of a method, with these modules. A user's may use any part that `composed` does."""
    if recipe.file:
        return [recipe.file, *code(*modules, "methods.composed")]
    return code(*modules, f"methods.{recipe.source}")


def _file(module: str) -> Path | None:
    stem = layout.PACKAGE.joinpath(*module.split("."))
    return next((f for f in (stem.with_suffix(".py"), stem / "__init__.py") if f.is_file()), None)


@cache
def _imports(file: Path) -> list[str]:
    modules = _imported(ast.parse(file.read_bytes(), str(file)))
    return [each.removeprefix("harbench.") for each in modules if each.startswith("harbench.")]


def _imported(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from _imported(child)
