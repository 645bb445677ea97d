rule audit:
    input:
        results=lambda wildcards: plan.results(plan.audit_runs),
        code=code("jobs.audit"),
    output:
        table=layout.table("audit"),
        figure=layout.figure("audit"),
    log:
        "logs/audit.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(600, per_input_mb=1),
        runtime=needs.minutes(10),
    params:
        job=JOB,
        study=as_json(lambda wildcards: {"runs": plan.audit_runs}),
    message:
        "Measure how much each protocol flatters"
    shell:
        "{params.job} audit --log {log:q} --study {params.study:q}"
