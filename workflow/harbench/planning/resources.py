"""What a job asks a scheduler for: a base, a part that grows with its input, more on a retry."""

import math
from collections.abc import Callable
from typing import Any

Need = Callable[[Any, Any, int], int]


def _need(base: float, per_input_mb: float) -> Need:
    def need(wildcards: Any, input: Any, attempt: int) -> int:
        return math.ceil((base + per_input_mb * input.size_mb) * attempt)

    return need


def memory(base_mb: float, per_input_mb: float = 0) -> Need:
    return _need(base_mb, per_input_mb)


def minutes(base: float, per_input_mb: float = 0) -> Need:
    return _need(base, per_input_mb)
