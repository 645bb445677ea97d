"""Importing the Python file in which a user keeps their own method."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType

from harbench.errors import HarbenchError

PREFIX = "harbench_own_"


def own_module(file: Path) -> ModuleType:
    """Under a name of its own, so that a file called random.py hides nothing."""
    name, path = f"{PREFIX}{file.stem}", file.resolve()
    if name in sys.modules and sys.modules[name].__file__ == str(path):
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    if not (file.is_file() and spec and spec.loader):
        raise HarbenchError(f"{file}: no such Python file. Paths start at the working folder.")
    sys.path.append(str(path.parent))
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        del sys.modules[name]
        raise HarbenchError(
            f"{file} cannot be imported: {type(error).__name__}: {error}"
        ) from error
    return module
