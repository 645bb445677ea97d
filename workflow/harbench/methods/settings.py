"""Range checks of a method's numeric settings."""

import math

from harbench.errors import HarbenchError


def require_positive(method: str, **settings: float) -> None:
    """Raise unless each setting is a finite number above 0."""
    for name, value in settings.items():
        if not 0 < value < math.inf:
            raise HarbenchError(f"{method}: {name} is {value}. Give a number above 0.")


def require_within(method: str, least: float, most: float = math.inf, /, **settings: float) -> None:
    """Raise unless each setting is a finite number from `least` to `most`."""
    for name, value in settings.items():
        if not (least <= value <= most and math.isfinite(value)):
            wanted = f"at least {least:g}" if most == math.inf else f"{least:g} to {most:g}"
            raise HarbenchError(f"{method}: {name} is {value}. Give {wanted}.")
