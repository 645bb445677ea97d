rule scores:
    input:
        results=lambda wildcards: plan.results(plan.runs),
        code=code("jobs.scores"),
    output:
        [
            report(file, caption=f"../report/{name}.rst", category="Tables")
            for name in layout.SCORE_TABLES
            for file in layout.table(name)
        ],
    log:
        "logs/scores.log",
    conda:
        CONDA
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
