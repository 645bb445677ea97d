"""What devices leave unsaid in their tables. Everything else comes from the file itself.

To add a device, add a `Device` to `DEVICES`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harbench.errors import HarbenchError

Cells = list[list[str]]
"""The first cells of each column."""


@dataclass(frozen=True)
class Device:
    """Patterns are searched for in any case, in the lines above the data unless said otherwise."""

    name: str
    marker: str = "(?!)"
    title: str | None = None
    """Matches lines at the start of a file which look like data, and are not."""
    looks: Callable[[Cells], bool] | None = None
    """Tells it by its first cells, where there is no header."""

    columns: str | None = None
    """The roles in order, where there is no header."""
    headings: tuple[tuple[str, str], ...] = ()
    """Headings, in lower case, that do not show their role, each with that role."""
    prefers: str = "(?!)"
    """Among headings that could each have a role, those to take."""
    counter: str = "(?!)"
    """The heading of a column that counts samples, for files with no times."""

    unit: str | None = None
    scale: float = 1.0
    gyroscope_unit: str | None = None
    has_gravity: bool = False
    """Whether it always has."""
    linear_file: str = "(?!)"
    """The name of a file that lacks gravity and does not say so."""
    for_gravity: str = "Record acceleration with gravity if you can."

    rate: str = r"^rate in hz: (\S+)$"
    """By default, the line that `preamble.standard_lines` makes of whatever the file states."""
    ticks: tuple[str, ...] = ()
    """Units of its clock. The first that gives a usable rate is taken."""
    start: tuple[str, ...] = (
        r"start[ _]?date\W+([\d./-]+)",
        r"start[ _]?time\W+([\d:.]+(?: ?[ap]m)?)",
    )
    zone: str = r"time ?zone[\s:,;=]+((?:gmt|utc)? ?[-+][\d:]+|\w+/[\w/]+)"
    in_utc: bool = False
    """Its dates are in UTC, and do not say so."""
    steady_clock: bool = False
    """Its clock takes no notice of summer time."""


def _numbers(cells: list[str]) -> list[float]:
    return [float(cell) for cell in cells if re.fullmatch(r"-?\d+(\.\d+)?", cell)]


def _like_ax3(sample: Cells) -> bool:
    """Dated rows in binary fractions of g, at finest 1/16384."""
    sensed = [value for cells in sample[1:4] for value in _numbers(cells)]
    return (
        len(sample) >= 4
        and bool(re.match(r"\d{4}-\d\d-|\d{10}(\.|$)", sample[0][0]))
        and all(abs(16384 * g - round(16384 * g)) < 0.02 and abs(g) <= 16 for g in sensed)
        and any(g % 0.25 for g in sensed)
    )


def _like_ax6(sample: Cells) -> bool:
    """Light, battery and temperature, which may follow instead, are never negative."""
    turning = [value for cells in sample[4:] for value in _numbers(cells)]
    in_steps = all(abs((step := each * 32768 / 125) - round(step)) < 0.01 for each in turning)
    return len(sample) == 7 and _like_ax3(sample) and (in_steps or min(turning) < 0)


def _like_wisdm(sample: Cells) -> bool:
    first = ",".join(cells[0] for cells in sample if any(cells))
    return bool(re.fullmatch(r"\d+,[a-z]+,\d+(,[^,]+){3}", first, re.IGNORECASE))


PLAIN = Device("plain table")
DEVICES = (
    Device(
        "ActiGraph",
        r"created by actigraph",
        unit="g",
        gyroscope_unit="deg/s",
        has_gravity=True,
        rate=r"at (\d+) hz",
        # Axis1 is the vertical one, which the device's own files and later exports call y.
        headings=(("axis1", "y"), ("axis2", "x"), ("axis3", "z")),
        steady_clock=True,
    ),
    Device(
        "Axivity",
        looks=_like_ax6,
        columns="time,x,y,z,gx,gy,gz",
        unit="g",
        gyroscope_unit="deg/s",
        steady_clock=True,
    ),
    Device("Axivity", looks=_like_ax3, columns="time,x,y,z", unit="g", steady_clock=True),
    Device("Edge Impulse", r"\Aedge impulse"),
    Device(
        "Empatica E4",
        title=r"\A(\d{10}(?:\.\d*)?|\d{4}-[\d: -]{14})(, ?\1){2}\n(32(?:\.0*)?)(, ?\3){2}\n",
        columns="x,y,z",
        unit="g",
        scale=1 / 64,
        has_gravity=True,
        rate=r"\n(\d+)",
        start=(r"\A([^,]+)",),
        in_utc=True,
    ),
    Device(
        "GENEActiv",
        r"device type\W+geneactiv",
        columns="time,x,y,z",
        unit="g",
        has_gravity=True,
        steady_clock=True,
    ),
    Device("HyperIMU", r"^@ hyperimu", unit="m/s2", gyroscope_unit="rad/s"),
    Device("MetaWear", r"epoch? \(ms\).*elapsed \(s\)", zone=r"time\w* \(([-+]?\d\d:?\d\d)\)"),
    Device("Mind Monitor", r"delta_tp9", unit="g", gyroscope_unit="deg/s"),
    Device("Movesense", r"\Amovesense$", unit="m/s2", gyroscope_unit="deg/s"),
    Device(
        "phyphox",
        r"time \(s\)\W+(linear )?(acceleration |gyroscope )?x \((m/s\^2|rad/s)\)",
        for_gravity="In phyphox, record 'Acceleration with g'.",
    ),
    Device("Physics Toolbox", r"\bgfx\W+gfy\b", prefers=r"^gf", unit="g", gyroscope_unit="rad/s"),
    Device("Polar Sensor Logger", r"phone timestamp\W+sensor timestamp"),
    Device(
        "ROS",
        r"linear_acceleration\.x",
        prefers=r"header\.stamp$",
        unit="m/s2",
        gyroscope_unit="rad/s",
    ),
    Device(
        "Sensor Logger",
        r"seconds[_ ]?elapsed",
        unit="m/s2",
        gyroscope_unit="rad/s",
        linear_file=r"^accelerometer(\.csv)?$",
        for_gravity="Give the whole zip, or TotalAcceleration.csv, or keep Gravity.csv beside "
        "Accelerometer.csv.",
    ),
    Device(
        "SensorLog",
        r"accelerometertimestamp_sincereboot|motiontimestamp_sincereboot",
        prefers=r"^(label|gyro|loggingtime)",
        unit="g",
        gyroscope_unit="rad/s",
    ),
    Device("Shimmer", r"timestamp\w*_cal\b"),
    Device("WISDM", looks=_like_wisdm),
    Device(
        "Xsens DOT",
        r"\A(?!//)(?s:.*)packetcounter, ?sampletimefine,",
        unit="m/s2",
        gyroscope_unit="deg/s",
        ticks=("us", "0.1ms"),
    ),
    Device(
        "Xsens MT",
        r"sampletimefine|^counter\tacc_x",
        counter=r"^(packet)?counter$",
        unit="m/s2",
        gyroscope_unit="rad/s",
        ticks=("0.1ms", "us"),
    ),
)
_EPOCHS = (
    r"epoch period \(hh:mm:ss\)\W+(?!00:00:00)\d\d:|\bactivity.?counts\b|sum of vector magnitudes"
)
_RAW = r"epoch period \(hh:mm:ss\)\W+00:00:00"


def found(pattern: str, text: str) -> str | None:
    """The pattern's first group, or the whole match if it has none."""
    match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return match[min(1, match.re.groups)] if match else None


def matches(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, text, re.IGNORECASE | re.MULTILINE))


def title_lines(opening: str) -> int:
    titles = (re.match(each.title, opening) for each in DEVICES if each.title)
    return max((title[0].count("\n") for title in titles if title), default=0)


def recognise(above: str, place: str, headerless: Cells | None = None) -> Device:
    if matches(_EPOCHS, above) or (
        matches(r"\baxis1\W+axis2\b", above) and not matches(_RAW, above)
    ):
        raise HarbenchError(
            f"{place}: these are epoch counts, not raw acceleration. A count sums up seconds of "
            "movement, and the signal cannot be recovered from it. Give the device's own file "
            "(.gt3x or .bin), or export the raw data."
        )
    marked = (d for d in DEVICES if matches(d.title or d.marker, f"{above}\n"))
    alike = (d for d in DEVICES if headerless and d.looks and d.looks(headerless))
    return next(marked, None) or next(alike, PLAIN)


def metadata_beside(path: Path) -> Path | None:
    """Return the file in which Sensor Logger says what a loose table's units and signs are."""
    metadata = path.with_name("Metadata.csv")
    return metadata if metadata.is_file() else None


def gravity_beside(path: Path) -> Path | None:
    """Sensor Logger keeps gravity in a file of its own."""
    gravity = path.with_name("Gravity.csv")
    return gravity if path.name == "Accelerometer.csv" and gravity.is_file() else None
