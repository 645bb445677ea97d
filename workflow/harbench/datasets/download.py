"""Fetching an archive: the user's own copy, then HARBENCH_MIRROR, then the publisher."""

import logging
import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit, urlunsplit
from urllib.request import url2pathname

import requests
import urllib3

from harbench import layout
from harbench.datasets import archive
from harbench.datasets.catalog import PUBLIC
from harbench.errors import HarbenchError
from harbench.files import atomic

log = logging.getLogger("harbench")
CONNECT_SECONDS = 6.0
PROGRESS_SECONDS = 2.0


@dataclass(frozen=True)
class Patience:
    timeout_seconds: float = 20
    attempts: int = 3


class UnavailableError(HarbenchError):
    """No source gave the dataset."""

    def __init__(self, name: str, reasons: list[str]) -> None:
        super().__init__(
            f"{name} could not be reached ({'; '.join(reasons)}). Download {PUBLIC[name].url} "
            f"and save it as {layout.RESOURCES / name}.zip, or run again later."
        )


class _SourceError(Exception):
    def __init__(self, cause: str, *, passing: bool = False) -> None:
        super().__init__(cause)
        self.passing = passing


def users_copy(name: str) -> Path | None:
    """An archive in resources/, under our name or the publisher's. It is only ever read."""
    for file in (f"{name}.zip", PUBLIC[name].url.rpartition("/")[2]):
        if (path := layout.RESOURCES / file).is_file():
            return path
    return None


def at_hand(name: str) -> Path | None:
    return users_copy(name) or (path if (path := layout.download(name)).is_file() else None)


def offline() -> bool:
    return os.environ.get("HARBENCH_OFFLINE", "").lower() not in ("", "0", "false", "no")


def sources(name: str) -> list[Path | str]:
    """Where to look, in order: a path for a mirror folder, a string for an address."""
    found: list[Path | str] = []
    if mirror := os.environ.get("HARBENCH_MIRROR", "").strip():
        if mirror.startswith(("http://", "https://")):
            found.append(f"{mirror.rstrip('/')}/{name}.zip")
        else:
            folder = url2pathname(urlsplit(mirror).path) if mirror.startswith("file:") else mirror
            found.append(Path(folder).expanduser() / f"{name}.zip")
    return found if offline() else [*found, PUBLIC[name].url]


def obtain(name: str, patience: Patience) -> Path:
    """The path of the dataset's archive, downloading it when it is not at hand."""
    if path := at_hand(name):
        return path
    reasons = []
    for source in sources(name):
        for attempt in range(1, patience.attempts + 1):
            try:
                _fetch(name, source, patience)
            except _SourceError as error:
                if not error.passing or attempt == patience.attempts:
                    reasons.append(f"{_shown(source)}: {error}")
                    break
                log.info("%s: %s; trying again", name, error)
                time.sleep(min(0.5 * 2**attempt, patience.timeout_seconds))
            else:
                return layout.download(name)
    if offline():
        reasons.append("HARBENCH_OFFLINE is set, so the publisher was not asked")
    raise UnavailableError(name, reasons)


def _shown(source: Path | str) -> str:
    """A source without the password that a mirror's address may carry."""
    if isinstance(source, Path):
        return str(source)
    parts = urlsplit(source)
    return urlunsplit(parts._replace(netloc=parts.netloc.rpartition("@")[2]))


def _fetch(name: str, source: Path | str, patience: Patience) -> None:
    if isinstance(source, Path) and not source.is_file():
        raise _SourceError("no such file")
    log.info("%s: fetching %s", name, _shown(source))
    with atomic(layout.download(name)) as partial:
        if isinstance(source, Path):
            shutil.copyfile(source, partial)
        else:
            _stream(name, source, partial, patience.timeout_seconds)
        try:
            archive.check(partial, PUBLIC[name].marker)
        except archive.ArchiveError as error:
            raise _SourceError(str(error)) from error


def _stream(name: str, url: str, path: Path, timeout_seconds: float) -> None:
    stalled = _SourceError(f"the server stalled for {timeout_seconds:g} s", passing=True)
    timeouts = (min(CONNECT_SECONDS, timeout_seconds), timeout_seconds)
    try:
        response = requests.get(url, stream=True, timeout=timeouts)
    except requests.ReadTimeout as error:
        raise stalled from error
    except requests.RequestException as error:
        # A dropped connection may pass. No route at all is not retried: nobody waits offline.
        dropped = bool(error.args) and isinstance(error.args[0], urllib3.exceptions.ProtocolError)
        raise _SourceError(f"no connection ({type(error).__name__})", passing=dropped) from error
    with response, path.open("wb") as file:
        if (status := response.status_code) != 200:
            raise _SourceError(
                f"the server answered {status} {response.reason}",
                passing=status >= 500 or status in (408, 429),
            )
        size = response.headers.get("Content-Length", "")
        total = f" of {int(size) / 1e6:.1f}" if size.isdigit() else ""
        reported = time.monotonic()
        try:
            while chunk := response.raw.read1(1 << 18, decode_content=True):
                file.write(chunk)
                if file.tell() > archive.MAX_UNPACKED_BYTES:
                    raise _SourceError(f"it is over {archive.MAX_UNPACKED_BYTES:,} bytes long")
                if time.monotonic() - reported > PROGRESS_SECONDS:
                    reported = time.monotonic()
                    log.info("%s: %.1f%s MB", name, file.tell() / 1e6, total)
        except urllib3.exceptions.ReadTimeoutError as error:
            raise stalled from error
        except urllib3.exceptions.HTTPError as error:
            cause = f"the transfer was cut off after {file.tell():,} bytes"
            raise _SourceError(cause, passing=True) from error
        log.info("%s: received %.1f MB", name, file.tell() / 1e6)
