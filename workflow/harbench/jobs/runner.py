"""Calls a job's `run` with arguments converted by its annotations, and reports its failure."""

import argparse
import importlib
import json
import typing
from functools import partial
from pathlib import Path
from typing import Any

from harbench import layout
from harbench.errors import HarbenchError
from harbench.messages import to_terminal


def main(arguments: list[str]) -> int:
    name, _, log_file, *rest = arguments
    label = Path(log_file).with_suffix("").as_posix().removeprefix(f"{layout.LOGS}/")
    with to_terminal(f"[{label}] ", Path(log_file)) as log:
        try:
            run = importlib.import_module(f"harbench.jobs.{name}").run
            run(**_parsed(rest, typing.get_type_hints(run)))
        except (HarbenchError, OSError) as error:
            log.error("error: %s", error)
            return 1
        except Exception as error:
            log.exception("The job stopped unexpectedly.")
            log.error("error: %s: %s", type(error).__name__, error)
            return 1
    return 0


def _dataclass(kind: type, text: str) -> Any:
    return kind(**json.loads(text))


def _parsed(arguments: list[str], hints: dict[str, Any]) -> dict[str, Any]:
    """Paths, text and integers are plain; anything else is JSON, a dataclass its fields."""
    parser = argparse.ArgumentParser(argument_default=argparse.SUPPRESS, allow_abbrev=False)
    del hints["return"]
    for name, hint in hints.items():
        if hint == list[Path]:
            parser.add_argument(f"--{name}", type=Path, nargs="*")
        elif hint in (Path, str, int):
            parser.add_argument(f"--{name}", type=hint)
        elif hasattr(hint, "__dataclass_fields__"):
            parser.add_argument(f"--{name}", type=partial(_dataclass, hint))
        else:
            parser.add_argument(f"--{name}", type=json.loads)
    return vars(parser.parse_args(arguments))
