rule scores:
    input:
        results=lambda wildcards: plan.results(plan.runs),
        salvaged=plan.salvaged(),
        code=code("jobs.scores"),
    output:
        reported_tables(*layout.SCORE_TABLES),
    log:
        "logs/scores.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(600, per_input_mb=1),
        runtime=needs.minutes(10),
    params:
        job=JOB,
        study=as_json(lambda wildcards: plan.study()),
    message:
        "Score the predictions"
    shell:
        "{params.job} scores --log {log:q} --study {params.study:q}"
