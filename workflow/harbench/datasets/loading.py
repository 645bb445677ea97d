"""Loading a task outside the workflow, from the same sources."""

from dataclasses import replace
from typing import TYPE_CHECKING

from harbench.datasets import download, public
from harbench.datasets.catalog import DOWNLOADED, relabelling
from harbench.datasets.own.study import read_study
from harbench.datasets.recording import fingerprint
from harbench.datasets.simulated import simulate
from harbench.datasets.tasks import TaskData, as_task
from harbench.errors import unknown

if TYPE_CHECKING:
    from harbench.planning.config import Config


def load(task: str, config: "Config") -> TaskData:
    if task not in config.known_tasks:
        raise unknown("task", task, config.known_tasks)
    name = relabelling(task).dataset
    if name in DOWNLOADED:
        patience = download.Patience(**config.section("download"))
        dataset = public.read(name, download.obtain(name, patience))
    elif name == "watch":
        dataset = public.read(name, public.watch_file())
    elif name == "simulated":
        dataset = simulate(**config.section("simulated"))
    else:
        dataset = read_study(name, config.section("datasets")[name])
    return as_task(dataset.warned(), task)


def without_gyroscope(data: TaskData) -> TaskData:
    if not data.task.has_gyroscope:
        return data
    recordings = tuple(replace(r, samples=r.samples[:, :3]) for r in data.dataset.recordings)
    dataset = replace(data.dataset, recordings=recordings, fingerprint=fingerprint(recordings))
    return TaskData(replace(data.task, has_gyroscope=False), dataset)
