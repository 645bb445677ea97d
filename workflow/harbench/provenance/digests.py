"""Digests of values and of files' contents. Neither a date nor a place enters one."""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from harbench import layout

REMEMBERED_FROM_BYTES = 1 << 16
SETTLED_NS = 2 * 10**9
"""Some file systems keep time in such steps, so a younger file could still change unnoticed."""


def of_value(value: Any) -> str:
    """Keys count, and so does their order: that of a study's activities is that of its classes."""
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:32]


def of_file(path: Path) -> str:
    """Empty where there is no such file.

    A large file is read again only if the system's own time of last change has moved, which
    `cp -p`, rsync and unzip cannot set back.
    """
    try:
        with path.open("rb") as file:
            state = os.fstat(file.fileno())
            seen = f"{state.st_size} {state.st_ino} {state.st_mtime_ns} {state.st_ctime_ns} "
            memo = layout.STATE / "digests" / of_value(str(path))
            worth_it = state.st_size >= REMEMBERED_FROM_BYTES and layout.STATE.parent.is_dir()
            with suppress(OSError, ValueError):
                if worth_it and len(known := memo.read_text().removeprefix(seen)) == 32:
                    return known
            settled = time.time_ns() - state.st_ctime_ns > SETTLED_NS
            digest = hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return ""
    if worth_it and settled:
        with suppress(OSError):
            memo.parent.mkdir(parents=True, exist_ok=True)
            memo.write_text(seen + digest)
    return digest
