import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
sys.path.insert(0, str(Path(workflow.basedir) / "workflow"))

from harbench.errors import HarbenchError
from harbench.planning.config import config_files, read_file

try:
    files = [file for file in config_files() if read_file(Path(file))]
except HarbenchError as error:
    sys.exit(f"error: {error}")

for file in files:

    configfile: file


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/datasets.smk"
include: "workflow/rules/features.smk"
include: "workflow/rules/predictions.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/selection.smk"
include: "workflow/rules/papers.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/seeds.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/reference.smk"
include: "workflow/rules/hooks.smk"


rule all:
    default_target: True
    input:
        layout.REPORT,
    localrule: True
