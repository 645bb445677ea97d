"""Interruptions and failures, each on the real workflow."""

import errno
import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from harbench import layout
from harbench.errors import HarbenchError
from harbench.files import atomic
from support import Workspace, jobs_in, made_up_hmp, zipped

ARCHIVE = zipped(made_up_hmp())
# Pauses or fails at a stage while a file of that name exists.
FRAGILE = """
import pathlib, time
import harbench
from sklearn.naive_bayes import GaussianNB


def stage(name):
    if pathlib.Path(f"fail in {name}").exists():
        raise ValueError("told to fail")
    if pathlib.Path(f"pause in {name}").exists():
        pathlib.Path(f"paused in {name}").touch()
        time.sleep(120)


class Bank(harbench.Bank):
    def describe(self, frames):
        stage("features")
        return frames.cut("acc").describe("mean", "std")


class Classifier(GaussianNB):
    def fit(self, X, y):
        stage("training")
        return super().fit(X, y)


def fragile(task):
    return harbench.Method(harbench.Window(1), Bank(), Classifier())
"""


def study(workspace, task, methods):
    (workspace / "own.py").write_text(FRAGILE)
    own = {"fragile": {"function": "own.py:fragile"}}
    return workspace.configure(
        tasks=[task], methods=methods, own_methods=own, selection={"run": False}
    )


def kill_when(workspace, ready, *arguments, **environment):
    """Kill a run and all its jobs without warning, and return what it had printed."""
    process = workspace.start(*arguments, **environment)
    deadline = time.monotonic() + 100
    while not ready() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.05)
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
    output = process.communicate()[0]
    assert ready(), output
    return output


def test_a_run_killed_three_times_finishes_with_the_same_tables(tmp_path, server):
    killed, calm = (
        study(Workspace(tmp_path / name), "hmp", ["fragile"]) for name in ("a b", "calm")
    )
    mirror, target = {"HARBENCH_MIRROR": server.url}, "results/tables/scores.csv"

    server.replies = [("stall", ARCHIVE), (200, ARCHIVE)]
    kill_when(killed, (killed / "resources/downloads/.partial.hmp.zip").exists, target, **mirror)
    assert not (killed / "resources/downloads/hmp.zip").exists()
    assert "--unlock" in "\n".join(killed.run(target, succeeds=False, **mirror).splitlines()[-4:])

    started = []
    for stage in ("features", "training"):
        killed.run("--unlock")
        (killed / f"pause in {stage}").touch()
        output = kill_when(killed, (killed / f"paused in {stage}").exists, target, **mirror)
        (killed / f"pause in {stage}").unlink()
        started.append([job.split()[0] for job in jobs_in(output)])
    killed.run("--unlock")
    started.append([job.split()[0] for job in jobs_in(killed.run(target, **mirror))])
    assert started == [["Download", "Features", "Read"], ["Features", "Train"], ["Score", "Train"]]
    assert not list(killed.path.rglob(".partial.*"))

    calm.run(target, **mirror)
    tables = calm.stamps("results/tables/*")
    assert len(tables) == 3 * len(layout.SCORE_TABLES)
    assert all((killed / file).read_bytes() == (calm / file).read_bytes() for file in tables)


def test_one_failing_method_does_not_cost_the_others_results(workspace):
    study(workspace, "simulated", ["talha", "fragile"])
    (workspace / "fail in training").touch()
    ending = "\n".join(workspace.run(succeeds=False).splitlines()[-5:])
    assert "PARTIAL: the report lacks fragile on simulated" in ending
    assert "told to fail (log: logs/predict/simulated/loso/fragile.log)" in ending
    assert set(workspace.table("scores").method) == {"talha"}
    assert "This report is partial" in (workspace / "results/report.html").read_text()

    without = workspace.run("--dry-run", "--config", "methods=[talha]")
    assert "Write the report" in jobs_in(without)
    (workspace / "fail in training").unlink()
    assert not [job for job in jobs_in(workspace.run()) if "talha" in job]
    assert set(workspace.table("scores").method) == {"talha", "fragile"}
    assert "This report is partial" not in (workspace / "results/report.html").read_text()


def test_a_damaged_archive_of_the_users_is_named_and_kept(workspace):
    (workspace / "resources").mkdir()
    (workspace / "resources/hmp.zip").write_bytes(ARCHIVE[:5000])
    output = workspace.run("--config", "tasks=[hmp]", "methods=[talha]", succeeds=False)
    assert "resources/hmp.zip is not the hmp dataset: it is damaged" in output.splitlines()[-2]
    assert (workspace / "resources/hmp.zip").read_bytes() == ARCHIVE[:5000]
    assert not (workspace / layout.dataset("hmp")).exists()


def test_a_job_that_runs_out_of_space_says_so_and_leaves_nothing(tmp_path):
    """A limit on file size makes the system refuse a real write part of the way through."""
    job = [sys.executable, "-P", layout.PACKAGE / "jobs/__main__.py", "simulate", "--log", "log"]
    done = subprocess.run(
        [*job, "--cohort", "{}", "--output", "out/data.arrow"],
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "out/data.arrow: the disk or the quota is full" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list((tmp_path / "out").iterdir())


def test_a_full_disk_keeps_the_file_that_was_there(tmp_path):
    (file := tmp_path / "scores.csv").write_text("old")
    with pytest.raises(HarbenchError, match="Free some space"), atomic(file) as partial:
        partial.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("scores.csv", "old")]
