"""The error for a mistake that the user can mend."""

import difflib
from collections.abc import Iterable


class HarbenchError(Exception):
    """Shown without a traceback, so the message names the place, the cause and the remedy."""


def unknown(what: str, name: object, valid: Iterable[str], place: str = "") -> HarbenchError:
    """The error for a misspelt name, with the nearest valid one."""
    names = sorted(valid)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.3)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    prefix = f"{place}: " if place else ""
    valid_names = f" Valid: {', '.join(names) or 'none'}." if len(names) <= 25 else ""
    return HarbenchError(f"{prefix}unknown {what} '{name}'.{hint}{valid_names}")
