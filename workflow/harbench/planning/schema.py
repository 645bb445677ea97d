"""Checking settings against a JSON schema, with messages that a person can act on."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import jsonschema
import yaml

from harbench import layout
from harbench.errors import HarbenchError, unknown


@cache
def schema(name: str) -> dict[str, Any]:
    path = layout.WORKFLOW / "workflow" / "schemas" / f"{name}.schema.yaml"
    return dict(yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def checked(value: Any, rules: Mapping[str, Any], place: str) -> Any:
    """`value` with its defaults filled in, or an error that names the key."""
    value = _filled(value, rules, place)
    errors = jsonschema.Draft202012Validator(rules).iter_errors(value)
    if error := jsonschema.exceptions.best_match(errors):
        where = "".join(f": {key}" for key in error.absolute_path)
        about = error.schema.get("description", "") if isinstance(error.schema, dict) else ""
        raise HarbenchError(f"{place}{where}: {error.message}. {about}".strip())
    return value


def _filled(value: Any, rules: Mapping[str, Any], place: str) -> Any:
    if value is None and rules.get("type") == "object":
        value = {}
    if isinstance(value, Mapping):
        known, others = rules.get("properties", {}), rules.get("additionalProperties", {})
        defaults = {key: each["default"] for key, each in known.items() if "default" in each}
        filled = {}
        for key, each in (copy.deepcopy(defaults) | dict(value)).items():
            if key not in known and others is False:
                raise unknown("key", key, known, place)
            filled[str(key)] = _filled(each, known.get(key, others), f"{place}: {key}")
        return filled
    if isinstance(value, list):
        return [_filled(each, rules.get("items", {}), place) for each in value]
    if isinstance(value, str):
        return _from_text(value, rules, place)
    return value


def _from_text(text: str, rules: Mapping[str, Any], place: str) -> Any:
    """Snakemake's --config gives every nested value as text, and YAML does so for 1e-3."""
    if "enum" in rules and text not in rules["enum"]:
        raise unknown("value", text, map(str, rules["enum"]), place)
    with suppress(ValueError, KeyError):
        match rules.get("type"):
            case "integer":
                return int(text)
            case "number":
                return float(text)
            case "boolean":
                return {"true": True, "false": False}[text.lower()]
    return text
