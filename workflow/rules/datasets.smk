rule download:
    output:
        layout.download("{dataset}"),
    log:
        "logs/download/{dataset}.log",
    wildcard_constraints:
        dataset=one_of(DOWNLOADED),
    # Compute nodes often have no network.
    localrule: True
    conda:
        CONDA
    params:
        job=JOB,
        patience=as_json(plan.config.section("download")),
    message:
        "Download {wildcards.dataset}"
    shell:
        "{params.job} download --log {log:q} --name {wildcards.dataset} --patience {params.patience:q}"


rule read_public:
    input:
        archive=lambda wildcards: plan.archive(wildcards.dataset),
        code=code("jobs.read_public"),
    output:
        layout.dataset("{dataset}"),
    log:
        "logs/read/{dataset}.log",
    wildcard_constraints:
        dataset=one_of([*DOWNLOADED, "watch"]),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(400, per_input_mb=4),
        runtime=needs.minutes(5),
    params:
        job=JOB,
    message:
        "Read {wildcards.dataset}"
    shell:
        "{params.job} read_public --log {log:q} --name {wildcards.dataset}"
        " --archive {input.archive:q} --output {output:q}"


rule simulate:
    input:
        code=code("jobs.simulate"),
    output:
        layout.dataset("simulated"),
    log:
        "logs/read/simulated.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(1000),
        runtime=needs.minutes(5),
    params:
        job=JOB,
        cohort=as_json(plan.config.section("simulated")),
    message:
        "Simulate a cohort"
    shell:
        "{params.job} simulate --log {log:q} --cohort {params.cohort:q} --output {output:q}"


rule read_own:
    input:
        files=lambda wildcards: plan.own_files[wildcards.dataset],
        code=code("jobs.read_own"),
    output:
        layout.dataset("{dataset}"),
    log:
        "logs/read/{dataset}.log",
    wildcard_constraints:
        dataset=one_of(plan.config.section("datasets")),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(800, per_input_mb=2),
        runtime=needs.minutes(10, per_input_mb=0.01),
    params:
        job=JOB,
        entry=as_json(lambda wildcards: plan.config.section("datasets")[wildcards.dataset]),
    message:
        "Read {wildcards.dataset}"
    shell:
        "{params.job} read_own --log {log:q} --name {wildcards.dataset} --entry {params.entry:q}"
        " --output {output:q}"
