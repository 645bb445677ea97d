"""Importing the Python file in which a user keeps their own method."""

import importlib.util
import pkgutil
import sys
from collections.abc import Sequence
from functools import partial
from importlib import machinery
from pathlib import Path
from types import CodeType, ModuleType

from harbench import layout
from harbench.errors import HarbenchError, suggestion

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


class _Folders:
    """Makes `import helper` find the module beside the method's file that was last asked for.

    Installed packages come first, then that folder, then the working folder. Python keeps one
    module of a name, so another folder's is set aside until its own method is used again.
    """

    def __init__(self) -> None:
        self.current: Path | None = None
        self.set_aside: dict[Path, dict[str, ModuleType]] = {}

    def enter(self, folder: Path) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(sys.meta_path.index(machinery.PathFinder), self)
        if folder == self.current and str(folder) in sys.path:
            return
        if folder not in self.set_aside:
            self.set_aside[folder] = {}
            sys.path_hooks.insert(0, partial(_finder, folder))
        sys.path_importer_cache.pop(str(folder), None)
        if self.current and sys.path.count(str(self.current)):
            # The last entry is ours. An earlier one was there before.
            del sys.path[-1 - sys.path[::-1].index(str(self.current))]
        sys.path.append(str(folder))
        self.current, others = folder, self._of_users() - {folder}
        for name in {each.name.partition(".")[0] for each in folder.iterdir()} - {"__main__"}:
            home = _home(sys.modules.get(name))
            if home in others and machinery.PathFinder.find_spec(name, [str(folder)]):
                own = [each for each in sys.modules if each.partition(".")[0] == name]
                self.set_aside.setdefault(home, {}).update({k: sys.modules.pop(k) for k in own})
        sys.modules.update(self.set_aside[folder])
        self.set_aside[folder] = {}

    def _of_users(self) -> set[Path]:
        """Return the folders of methods, the working folder and that of the running script."""
        script = _home(sys.modules.get("__main__"))
        found = {*self.set_aside, Path.cwd(), *filter(None, [script])}
        installed = (sys.prefix, sys.base_prefix)
        return {
            each
            for each in found - {layout.PACKAGE.parent}
            if each in self.set_aside or not any(map(each.is_relative_to, installed))
        }

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> machinery.ModuleSpec | None:
        if path is not None or not machinery.PathFinder.find_spec(name, [str(self.current)]):
            return None
        users = self._of_users()
        installed = [each for each in sys.path if Path(each).resolve() not in users]
        spec = machinery.PathFinder.find_spec(name, [*installed, str(self.current)])
        return spec if spec and spec.loader else None


_FOLDERS = _Folders()


def _home(module: ModuleType | None) -> Path | None:
    """Return the folder in which a top-level module or package was found."""
    state = getattr(module, "__dict__", {})
    place = next(iter(state.get("__path__") or [state.get("__file__")]), None)
    return Path(place).parent.resolve() if isinstance(place, str) else None


def own_module(file: Path) -> ModuleType:
    """Import a user's file under a name of its own, so that one called random.py hides nothing."""
    name, path = f"{PREFIX}{file.stem}", file.resolve()
    spec = importlib.util.spec_from_file_location(name, path, loader=_FromSource(name, str(path)))
    if not (file.is_file() and spec and spec.loader):
        raise HarbenchError(f"{file}: no such Python file. Paths start at the working folder.")
    _FOLDERS.enter(path.parent)
    if name in sys.modules and sys.modules[name].__file__ == str(path):
        return sys.modules[name]
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise HarbenchError(f"{file} cannot be imported: {import_fault(error)}") from error
    return module


def import_fault(error: BaseException) -> str:
    """Return why an import failed, with the remedy where a package is missing."""
    if isinstance(error, SystemExit):
        return f"it calls sys.exit({error.code!r}). Put that under `if __name__ == '__main__':`."
    if not (isinstance(error, ModuleNotFoundError) and error.name) or "." in error.name:
        return f"{type(error).__name__}: {error}"
    near = suggestion(error.name, {each.name for each in pkgutil.iter_modules()})
    is_misspelt = near and abs(len(near) - len(error.name)) <= 1
    return f"the package '{error.name}' is not installed. Install it for {sys.executable}" + (
        f", unless you meant '{near}'." if is_misspelt else "."
    )
