"""The files that hold the configuration, and how they are laid over each other."""

from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from harbench import layout
from harbench.planning.schema import schema
from harbench.planning.yaml_files import check_structure, read_file


def config_files() -> list[Path]:
    """Return the file of defaults, then the user's files in the working folder. Later ones win."""
    files = [
        layout.WORKFLOW / "config/config.yaml",
        Path("config/config.yaml"),
        Path("config.yaml"),
    ]
    return list(dict.fromkeys(file.resolve() for file in files if file.is_file()))


def read_config_file(file: Path) -> dict[str, Any]:
    """Return one file's values, unchecked."""
    rules = schema("config")
    datasets = {"datasets": {"additionalProperties": schema("dataset")}}
    return read_file(file, rules | {"properties": rules["properties"] | datasets})


def merged(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the layers as one dictionary. Later ones win, key by key at every depth."""
    return dict(reduce(_laid_over, layers, {}))


def configure(workflow: Any, config: dict[str, Any]) -> None:
    """Fill Snakemake's `config` as its `configfile:` would, but with our reading of YAML.

    Snakemake has already put its own reading of `--configfile` there, which is replaced. A module
    that is given a config uses that alone.
    """
    if workflow.modifier.skip_configfile:
        return
    given, files = workflow.config_settings, config_files()
    for argument in given.config_args or ():
        key, _, value = argument.partition("=")
        check_structure(value, f"--config {key}")
    layers = [_without(config, given.overwrite_config), *map(_read_for_snakemake, files)]
    if given.replace_workflow_config and given.overwrite_config:
        layers = []
    values = merged([*layers, *map(_read_for_snakemake, given.configfiles), given.config])
    config.clear()
    config.update(values)
    # Snakemake shows these in its report, and sends them to jobs that share no file system.
    workflow.configfiles += map(str, files)


def _read_for_snakemake(file: Path) -> dict[str, Any]:
    """Return a file's values. Only Snakemake can read one that is a YTE template."""
    from snakemake.common.configfile import load_configfile

    values = read_config_file(file)
    return dict(load_configfile(file)) if "__use_yte__" in values else values


def _laid_over(under: Any, over: Any) -> Any:
    if not (isinstance(under, Mapping) and isinstance(over, Mapping)):
        return over
    return {**under, **{key: _laid_over(under.get(key), each) for key, each in over.items()}}


def _without(values: Mapping[str, Any], removed: Mapping[str, Any]) -> dict[str, Any]:
    """Return what is left of `values` once those of `removed` are taken out, at every depth."""
    left = {}
    for key, value in values.items():
        if key not in removed:
            left[key] = value
        elif isinstance(value, Mapping) and isinstance(removed[key], Mapping):
            left |= {key: rest} if (rest := _without(value, removed[key])) else {}
    return left
