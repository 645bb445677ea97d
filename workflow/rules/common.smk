import json
import shlex

from harbench import layout
from harbench.datasets.catalog import DOWNLOADED
from harbench.errors import HarbenchError
from harbench.evaluation.protocols import CUTS, PROTOCOLS
from harbench.papers.catalog import PAPERS, PUBLISHED
from harbench.papers.measures import Experiment
from harbench.planning import resources as needs
from harbench.planning.config import load_config
from harbench.planning.plan import Plan, one_of
from harbench.planning.sources import code


def mode():
    """Known only once the Snakefile is parsed, so the plan asks when it needs to."""
    if workflow.executor_plugin is None or not workflow.is_main_process:
        return "inspect"
    return "dry" if workflow.dryrun or workflow.touch else "run"


def targets():
    """Those on the command line, which are known just as late."""
    return workflow.dag_settings.targets if workflow.dag_settings else []


def as_json(value):
    """A parameter for a job. It is a function, so that braces are not taken for wildcards."""
    return lambda wildcards: json.dumps(value(wildcards) if callable(value) else value)


def reported_tables(*names):
    files = [(file, f"../report/{name}.rst") for name in names for file in layout.table(name)]
    return [report(file, caption=caption, category="Tables") for file, caption in files]


try:
    plan = Plan(load_config(config), mode, targets)
except HarbenchError as error:
    sys.exit(f"error: {error}")

CONDA = str(layout.WORKFLOW / "envs/harbench.yaml")
deployed = {str(each) for each in workflow.deployment_settings.deployment_method}
python = "python" if "conda" in deployed else sys.executable
# Snakemake compares params as a set of values, in which a bare 0 or 1 would hide among the others.
SEED = f"--seed={plan.config.seed}"
JOB = shlex.join([python, "-P", str(layout.PACKAGE / "jobs/__main__.py")])


wildcard_constraints:
    task=one_of(plan.config.known_tasks),
    method=one_of(plan.config.recipes),
    protocol=one_of(PROTOCOLS),
    cut=one_of(CUTS),
    paper=one_of(PAPERS),
