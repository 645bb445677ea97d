"""Atomic writes: a file has its final name only once it is whole."""

import errno
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from harbench.errors import HarbenchError


@contextmanager
def _alone(lock: Path) -> Iterator[None]:
    """Wait for any other holder. On a system without locks, nobody waits."""
    while True:
        with lock.open("a") as file:
            with suppress(OSError, ImportError):
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX)
            # The last holder has removed the file on which this one waited.
            try:
                if not os.path.samestat(os.fstat(file.fileno()), lock.stat()):
                    continue
            except FileNotFoundError:
                continue
            try:
                yield
            finally:
                with suppress(OSError):
                    lock.unlink()
            return


@contextmanager
def partial_of(path: Path) -> Iterator[Path]:
    """Where `path` is written, by one process at a time.

    The name is fixed, so that the next attempt finds what a killed one left behind.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _alone(path.with_name(f".lock.{path.name}")):
            yield path.with_name(f".partial.{path.name}")
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise HarbenchError(
                f"{path}: the disk or the quota is full ({os.strerror(error.errno)}). "
                "Free some space and run the same command again; finished work is kept."
            ) from error
        raise


def finish(partial: Path, path: Path) -> None:
    with partial.open("r+b") as written:
        os.fsync(written.fileno())
    partial.replace(path)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` if the block succeeds."""
    with partial_of(path) as partial:
        try:
            yield partial
            finish(partial, path)
        finally:
            with suppress(OSError):
                partial.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
