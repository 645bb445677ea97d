rule task_figures:
    input:
        results=lambda wildcards: plan.results(plan.study(wildcards.task)["runs"]),
        salvaged=plan.salvaged(),
        code=code("jobs.task_figures"),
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
        job=JOB,
        study=as_json(lambda wildcards: plan.study(wildcards.task)),
    message:
        "Draw the figures of {wildcards.task}"
    shell:
        "{params.job} task_figures --log {log:q} --study {params.study:q}"


rule overview:
    input:
        tables=rules.scores.output,
        timings=lambda wildcards: plan.timings(),
        code=code("jobs.overview"),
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
        job=JOB,
        study=as_json(lambda wildcards: plan.study()),
    message:
        "Draw the overview and tabulate costs"
    shell:
        "{params.job} overview --log {log:q} --study {params.study:q} --figures {output.figures:q}"


rule report:
    input:
        tables=rules.scores.output + rules.claims.output,
        selection=rules.selection_tables.output if plan.config.section("selection")["run"] else [],
        figures=lambda wildcards: [layout.task_figures(task) for task in plan.tasks],
        overview=rules.overview.output,
        seeds=lambda wildcards: layout.table("seeds") if "seeds" in plan.targets else [],
        published=PUBLISHED,
        code=code("jobs.report") + layout.TEMPLATES,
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
        job=JOB,
        study=as_json(lambda wildcards: plan.study()),
        contents=as_json(lambda wildcards: plan.contents()),
    message:
        "Write the report"
    shell:
        "{params.job} report --log {log:q} --study {params.study:q} --contents {params.contents:q}"
