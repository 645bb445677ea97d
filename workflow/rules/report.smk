rule task_figures:
    input:
        wiring.inputs("task_figures"),
    output:
        report(
            directory(layout.task_figures("{task}")),
            patterns=["{name}.png"],
            caption="../report/task_figures.rst",
            category="Figures",
            subcategory="{task}",
        ),
    log:
        "logs/figures/{task}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(600, per_input_mb=1),
        runtime=needs.minutes(10),
    params:
        command=wiring.command("task_figures"),
    message:
        "Draw the figures of {wildcards.task}"
    shell:
        "{params.command}"


rule overview:
    input:
        wiring.inputs("overview"),
    output:
        figures=report(
            directory(layout.OVERVIEW_FIGURES),
            patterns=["{name}.png"],
            caption="../report/overview.rst",
            category="Figures",
            subcategory="All tasks",
        ),
        cost=directory(layout.COST),
    log:
        "logs/overview.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(500),
        runtime=needs.minutes(5),
    params:
        command=wiring.command("overview"),
    message:
        "Draw the overview and tabulate costs"
    shell:
        "{params.command}"


rule report:
    input:
        wiring.inputs("report"),
    output:
        report(layout.REPORT, caption="../report/report.rst", category="Report"),
    log:
        "logs/report.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(600),
        runtime=needs.minutes(10),
    params:
        command=wiring.command("report"),
    message:
        "Write the report"
    shell:
        "{params.command}"
