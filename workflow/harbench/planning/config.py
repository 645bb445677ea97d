"""The configuration, checked in full before anything runs."""

import inspect
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harbench import layout
from harbench.datasets.catalog import DEFAULT_TASKS, TASKS
from harbench.errors import unknown
from harbench.evaluation.protocols import PROTOCOLS
from harbench.methods.registry import DEFAULT_METHODS, REGISTERED, Recipe
from harbench.papers.catalog import PAPERS
from harbench.planning.schema import checked, schema

_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


@dataclass(frozen=True)
class Config:
    values: Mapping[str, Any]
    tasks: tuple[str, ...]
    optional_tasks: tuple[str, ...]
    """Those that `default` brought in, and that are left out when they cannot be reached."""
    methods: tuple[str, ...]
    protocols: tuple[str, ...]
    papers: tuple[str, ...]
    recipes: Mapping[str, Recipe]
    known_tasks: tuple[str, ...]

    @property
    def seed(self) -> int:
        return int(self.values["seed"])

    def section(self, key: str) -> dict[str, Any]:
        return dict(self.values[key])


def config_files() -> list[str]:
    """The defaults, then the user's files in the working folder. Later ones win."""
    files = [
        layout.WORKFLOW / "config/config.yaml",
        Path("config/config.yaml"),
        Path("config.yaml"),
    ]
    return list(dict.fromkeys(str(file.resolve()) for file in files if file.is_file()))


def load_config(given: Mapping[str, Any]) -> Config:
    values = checked(given, schema("config"), "config")
    recipes = _recipes(values)
    known_tasks = (*TASKS,)
    default_tasks = (*DEFAULT_TASKS,)
    named = _names(values, "tasks", known_tasks, ())
    tasks = _names(values, "tasks", known_tasks, default_tasks)
    return Config(
        values=values,
        tasks=tasks,
        optional_tasks=tuple(task for task in tasks if task not in named),
        methods=_names(values, "methods", recipes, (*DEFAULT_METHODS,)),
        protocols=_names(values, "protocols", PROTOCOLS, ("loso",)),
        papers=_names(values, "papers", PAPERS, PAPERS),
        recipes=recipes,
        known_tasks=known_tasks,
    )


def _names(
    values: Mapping[str, Any], key: str, valid: Iterable[str], default: tuple[str, ...]
) -> tuple[str, ...]:
    names: list[str] = []
    for given in values[key].split(",") if isinstance(values[key], str) else values[key]:
        if (name := given.strip()) != "default" and name not in valid:
            raise unknown(key.removesuffix("s"), name, valid, f"config: {key}")
        names += default if name == "default" else [name]
    return tuple(dict.fromkeys(names))


def _recipes(values: Mapping[str, Any]) -> dict[str, Recipe]:
    recipes = {name: Recipe.named(name) for name in REGISTERED}
    for name, settings in values["settings"].items():
        if name not in recipes:
            raise unknown("method", name, recipes, "config: settings")
        recipes[name] = with_settings(recipes[name], settings, f"config: settings: {name}")
    return recipes


def with_settings(recipe: Recipe, settings: Mapping[str, Any], place: str) -> Recipe:
    """Check settings against the function's own signature, so that a method needs no schema."""
    if not settings:
        return recipe
    function = recipe.function
    hints = typing.get_type_hints(function)
    parameters = list(inspect.signature(function).parameters.values())[1:]
    rules = {
        "properties": {each.name: _rule(hints.get(each.name)) for each in parameters},
        "additionalProperties": {} if any(p.kind is p.VAR_KEYWORD for p in parameters) else False,
    }
    return Recipe(recipe.source, {**recipe.settings, **checked(settings, rules, place)})


def _rule(hint: Any) -> dict[str, Any]:
    if typing.get_origin(hint) is typing.Literal:
        return {"enum": list(typing.get_args(hint))}
    return {"type": _JSON_TYPES[hint]} if hint in _JSON_TYPES else {}
