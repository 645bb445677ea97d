rule papers:
    input:
        layout.PAPERS_INDEX,
    localrule: True


rule experiment:
    input:
        dataset=lambda wildcards: plan.dataset(wildcards.task),
        published=PUBLISHED,
        code=lambda wildcards: code(
            "jobs.experiment",
            f"papers.{wildcards.paper}.experiments",
            f"methods.{wildcards.paper}",
        ),
    output:
        Experiment("{paper}", "{name}", "{task}").result,
    log:
        "logs/experiment/{paper}/{task}/{name}.log",
    wildcard_constraints:
        name="[a-z0-9_-]+",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(1500, per_input_mb=5),
        runtime=needs.minutes(20 if plan.config.values["paper_grid"] == "coarse" else 480),
    params:
        job=JOB,
        options=as_json({"seed": plan.config.seed, "grid": plan.config.values["paper_grid"]}),
    message:
        "Experiment {wildcards.name} of {wildcards.paper} on {wildcards.task}"
    shell:
        "{params.job} experiment --log {log:q} --paper {wildcards.paper} --name {wildcards.name}"
        " --task {wildcards.task} --dataset {input.dataset:q} --options {params.options:q}"


rule exhibits:
    input:
        results=lambda wildcards: plan.paper_results(wildcards.paper),
        published=PUBLISHED,
        code=lambda wildcards: code("jobs.exhibits", f"papers.{wildcards.paper}.exhibits"),
    output:
        directory(layout.paper("{paper}")),
    log:
        "logs/exhibits/{paper}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(800),
        runtime=needs.minutes(10),
    params:
        job=JOB,
        seed=SEED,
    message:
        "Tables and figures of {wildcards.paper}"
    shell:
        "{params.job} exhibits --log {log:q} --paper {wildcards.paper} --output {output:q}"
        " {params.seed}"


rule claims:
    input:
        results=lambda wildcards: plan.claim_results(plan.claims),
        salvaged=plan.salvaged(),
        published=PUBLISHED,
        code=code("jobs.claims"),
    output:
        reported_tables("claims"),
    log:
        "logs/claims.log",
    localrule: True
    conda:
        CONDA
    params:
        job=JOB,
        measured=as_json(lambda wildcards: plan.claims),
        seed=SEED,
    message:
        "Set the papers' claims beside our results"
    shell:
        "{params.job} claims --log {log:q} --measured {params.measured:q} {params.seed}"


rule papers_index:
    input:
        papers=[layout.paper(name) for name in plan.config.papers],
        claims=rules.claims.output,
        code=code("jobs.papers_index") + layout.TEMPLATES,
    output:
        layout.PAPERS_INDEX,
    log:
        "logs/papers_index.log",
    localrule: True
    conda:
        CONDA
    params:
        job=JOB,
        papers=as_json(plan.config.papers),
    message:
        "Write the page of all papers"
    shell:
        "{params.job} papers_index --log {log:q} --papers {params.papers:q}"
