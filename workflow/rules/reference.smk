REFERENCE_INPUTS = [layout.table(name)[0] for name in plan.reference_tables]


rule verify:
    input:
        tables=REFERENCE_INPUTS,
    log:
        "logs/verify.log",
    localrule: True
    conda:
        CONDA
    params:
        job=JOB,
        study=as_json(lambda wildcards: plan.study()),
        scope=as_json(lambda wildcards: plan.scope()),
    message:
        "Compare this run with the reference"
    shell:
        "{params.job} verify --log {log:q} --study {params.study:q} --scope {params.scope:q}"


# The reference is no declared output, or Snakemake would delete it before a job that may fail.
rule reference:
    input:
        tables=REFERENCE_INPUTS,
        figures=rules.overview.output.figures,
    log:
        "logs/reference.log",
    localrule: True
    conda:
        CONDA
    params:
        job=JOB,
        study=as_json(lambda wildcards: plan.study()),
        scope=as_json(lambda wildcards: plan.scope()),
    message:
        "Make this run the reference"
    shell:
        "{params.job} reference --log {log:q} --study {params.study:q} --scope {params.scope:q}"
