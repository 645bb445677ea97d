"""Installs into clean environments outside the checkout, as users make them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from support import ROOT

pytestmark = pytest.mark.install


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def python(version):
    """The interpreter of that version, on the PATH or among pyenv's."""
    of_pyenv = sorted(Path.home().glob(f".pyenv/versions/{version}.*/bin/python"))
    for program in [shutil.which(f"python{version}"), *of_pyenv]:
        if (
            program
            and subprocess.run([program, "-V"], capture_output=True, check=False).returncode == 0
        ):
            return program
    pytest.skip(f"Python {version} is not installed")


def environment(tmp_path, interpreter, *requirements):
    call(interpreter, "-m", "venv", tmp_path / "env")
    call(tmp_path / "env/bin/python", "-m", "pip", "install", "--quiet", *requirements)
    (tmp_path / "empty folder").mkdir()
    return tmp_path / "env/bin/harbench", tmp_path / "empty folder"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13"])
def test_the_wheel_with_the_pins_reproduces_the_reference(tmp_path, wheel, version):
    harbench, folder = environment(
        tmp_path, python(version), "-r", ROOT / "envs/requirements.txt", wheel
    )
    (folder / "config.yaml").write_text("tasks: [watch]\nmethods: [talha, ataya]\n")
    assert "Verified: 2 runs" in call(harbench, "run", "--cores", "2", "all", "verify", cwd=folder)
    assert (folder / "results/report.html").is_file()


def test_an_install_from_git_runs_the_whole_workflow_in_an_empty_folder(tmp_path):
    harbench, folder = environment(tmp_path, sys.executable, f"git+{ROOT.as_uri()}")
    assert "Report:" in call(harbench, "run", "--cores", "2", cwd=folder)
    scores = pd.read_csv(folder / "results/tables/scores.csv")
    assert (set(scores.task), scores.method.nunique()) == ({"watch"}, 7)
    assert "predict" in call(
        harbench, "run", "-n", "--profile", "profiles/slurm", "--config", "seed=1", cwd=folder
    )
