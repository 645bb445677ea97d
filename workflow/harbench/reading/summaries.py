"""Recognising tables of statistics per epoch, from which the signal cannot be recovered."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa

from harbench.errors import HarbenchError
from harbench.reading.headings import axis_of
from harbench.reading.stamps import Stamps
from harbench.reading.table import Table
from harbench.reading.text import words

_STATISTIC = (
    r"range|std|stdev|stddev|sd|var|variance|min|max|rms|mad|iqr|sum|energy|skew\w*|kurt\w*"
)
_MEAN = r"mean|avg|average|median"
_METRIC = r"enmo\w*|hfen\w*|bfen|mims|mad|svmg?s?|anglez|cpm"


def is_statistic(heading_words: Iterable[str]) -> bool:
    """Return whether a column of an axis holds a statistic of spread, as `xStd` does."""
    named = list(heading_words)
    # "Wide range" is the name of one of Shimmer's accelerometers.
    return "wide" not in named and any(re.fullmatch(_STATISTIC, word) for word in named)


def refuse(table: Table) -> None:
    """Raise if the headings are those of epoch summaries, with no raw axes beside them."""
    axes = [(name, axis) for name in table.names if (axis := axis_of(name))]
    axes = [(name, axis) for name, axis in axes if axis.sensor != "other"]
    statistics = [name for name, axis in axes if is_statistic(axis.rest[:-1])]
    metrics = [n for n in table.names if any(re.fullmatch(_METRIC, w) for w in words(n)[0])]
    means = [name for name, axis in axes if any(re.fullmatch(_MEAN, w) for w in axis.rest[:-1])]
    if len(axes) - len({*statistics, *means, *metrics} & dict(axes).keys()) >= 3:
        return
    if len(statistics) < 3 and not metrics:
        return
    epoch_s = _epoch_seconds(table)
    if epoch_s < 1 and len(means) >= 3 and len(statistics) < 3:
        return
    shown = ", ".join(map(repr, [*metrics[:1], *statistics[:1], *means[:1]]))
    epochs = f"{epoch_s:g} s epochs" if epoch_s >= 1 else "epochs"
    raise HarbenchError(
        f"{table.place}: these are summaries of {epochs}, not raw acceleration ({shown}). The "
        "signal cannot be recovered from them. Give the device's own file, or export the raw data."
    )


def _epoch_seconds(table: Table) -> float:
    """Return the usual step of the first column of dates or times of day, or 0."""
    for cells in table.sample[:10]:
        with suppress(HarbenchError):
            if form := Stamps.of(cells, None, table.place):
                steps = np.diff(form.read(pa.array(cells, pa.string()))[0])
                if (steps > 0).any():
                    return round(float(np.median(steps[steps > 0])), 3)
    return 0
