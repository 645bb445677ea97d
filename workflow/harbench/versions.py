"""The versions that results depend on."""

import platform
from contextlib import suppress
from importlib import metadata

from harbench import __version__

_PACKAGES = "snakemake numpy scipy scikit-learn xgboost xgboost-cpu numba pandas pyarrow matplotlib"


def versions() -> dict[str, str]:
    found = {"harbench": __version__, "python": platform.python_version()}
    for package in _PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
