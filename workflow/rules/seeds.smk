rule seeds:
    input:
        layout.table("seeds"),
        layout.REPORT,
    localrule: True


rule repeat:
    input:
        dataset=lambda wildcards: plan.dataset(wildcards.task),
        code=lambda wildcards: plan.method_code("jobs.repeat", wildcards.method),
    output:
        RUN.repeated("{seed}"),
    log:
        "logs/repeat/{seed}/{task}/{protocol}/{method}.log",
    wildcard_constraints:
        seed=r"\d+",
    priority: 1
    conda:
        CONDA
    threads: 1
    resources:
        # The input is the dataset, which is up to 15 times smaller than its features.
        mem_mb=needs.memory(1500, per_input_mb=50),
        runtime=needs.minutes(20, per_input_mb=10),
    params:
        job=JOB,
        recipe=as_json(lambda wildcards: plan.recipe(wildcards.method)),
    message:
        "Repeat {wildcards.method} on {wildcards.task} under {wildcards.protocol}, seed {wildcards.seed}"
    shell:
        "{params.job} repeat --log {log:q} --dataset {input.dataset:q} --task {wildcards.task}"
        " --protocol {wildcards.protocol} --recipe {params.recipe:q} --seed {wildcards.seed}"
        " --output {output:q}"


rule seeds_table:
    input:
        results=lambda wildcards: plan.seed_results(),
        code=code("jobs.seeds"),
    output:
        reported_tables("seeds"),
    log:
        "logs/seeds.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(600, per_input_mb=1),
        runtime=needs.minutes(10),
    params:
        job=JOB,
        study=as_json(lambda wildcards: plan.study()),
        seeds=as_json(plan.config.seeds),
    message:
        "Score the predictions of every seed"
    shell:
        "{params.job} seeds --log {log:q} --study {params.study:q} --seeds {params.seeds:q}"
