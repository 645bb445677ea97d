rule selection:
    input:
        dataset=lambda wildcards: plan.dataset(wildcards.task),
        code=code("jobs.selection"),
    output:
        layout.selection("{task}"),
    log:
        "logs/selection/{task}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(700, per_input_mb=4),
        runtime=needs.minutes(10, per_input_mb=0.3),
    params:
        job=JOB,
        ks=as_json(plan.config.section("selection")["k"]),
        seed=SEED,
    message:
        "Compare feature selectors on {wildcards.task}"
    shell:
        "{params.job} selection --log {log:q} --dataset {input.dataset:q} --task {wildcards.task}"
        " --ks {params.ks:q} {params.seed} --output {output:q}"


rule selection_tables:
    input:
        studies=lambda wildcards: [layout.selection(task) for task in plan.tasks],
        code=code("jobs.selection_tables"),
    output:
        tables=reported_tables(*layout.SELECTION_TABLES),
        figures=report(
            directory(layout.SELECTION_FIGURES),
            patterns=["{name}.png"],
            caption="../report/selection.rst",
            category="Figures",
            subcategory="Feature selection",
        ),
    log:
        "logs/selection_tables.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(500),
        runtime=needs.minutes(5),
    params:
        job=JOB,
        tasks=as_json(lambda wildcards: plan.tasks),
    message:
        "Tabulate the selection study"
    shell:
        "{params.job} selection_tables --log {log:q} --tasks {params.tasks:q}"
        " --figures {output.figures:q}"
