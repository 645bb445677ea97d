"""Importing the Python file in which a user keeps their own method."""

import importlib.util
import sys
from functools import partial
from importlib import machinery
from pathlib import Path
from types import CodeType, ModuleType

from harbench import layout
from harbench.errors import HarbenchError

PREFIX = "harbench_own_"


class _FromSource(machinery.SourceFileLoader):
    """Python trusts its cached bytecode while a file keeps its size and its date to the second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def _finder(home: Path, folder: str) -> machinery.FileFinder:
    """For the modules beside a user's file, but not for an environment that is kept there."""
    path, others = Path(folder), (sys.prefix, sys.base_prefix, str(layout.PACKAGE))
    if not (path.is_dir() and path.is_relative_to(home)) or any(map(path.is_relative_to, others)):
        raise ImportError(folder)
    compiled = (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES)
    return machinery.FileFinder(folder, compiled, (_FromSource, machinery.SOURCE_SUFFIXES))


def own_module(file: Path) -> ModuleType:
    """Under a name of its own, so that a file called random.py hides nothing."""
    name, path = f"{PREFIX}{file.stem}", file.resolve()
    if name in sys.modules and sys.modules[name].__file__ == str(path):
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path, loader=_FromSource(name, str(path)))
    if not (file.is_file() and spec and spec.loader):
        raise HarbenchError(f"{file}: no such Python file. Paths start at the working folder.")
    sys.path.append(str(path.parent))
    sys.path_hooks.insert(0, partial(_finder, path.parent))
    sys.path_importer_cache.pop(str(path.parent), None)
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        del sys.modules[name]
        raise HarbenchError(
            f"{file} cannot be imported: {type(error).__name__}: {error}"
        ) from error
    return module
