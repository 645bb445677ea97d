rule features:
    input:
        dataset=lambda wildcards: plan.dataset(wildcards.task),
        code=lambda wildcards: plan.method_code("jobs.features", wildcards.method),
    output:
        features=layout.features("{task}", "{cut}", "{method}"),
        timings=layout.feature_timings("{task}", "{cut}", "{method}"),
    log:
        "logs/features/{task}/{cut}/{method}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(600, per_input_mb=5),
        runtime=needs.minutes(5, per_input_mb=0.02),
    params:
        job=JOB,
        recipe=as_json(lambda wildcards: plan.recipe(wildcards.method)),
        seed=SEED,
    message:
        "Features of {wildcards.method} on {wildcards.task} ({wildcards.cut} windows)"
    shell:
        "{params.job} features --log {log:q} --dataset {input.dataset:q} --task {wildcards.task}"
        " --cut {wildcards.cut} --recipe {params.recipe:q} {params.seed}"
        " --output {output.features:q} --timings {output.timings:q}"
