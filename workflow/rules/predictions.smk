RUN = layout.Run("{task}", "{protocol}", "{method}")
PARTS = plan.config.values["fold_jobs"]
PART = layout.WORK / "parts/{task}/{protocol}/{method}" / f"{{part}}_of_{PARTS}"


rule predict:
    input:
        features=lambda wildcards: layout.features(
            wildcards.task, PROTOCOLS[wildcards.protocol].cut, wildcards.method
        ),
        code=lambda wildcards: plan.method_code("jobs.predict", wildcards.method),
    output:
        predictions=RUN.predictions if PARTS == 1 else f"{PART}.parquet",
        timings=RUN.timings if PARTS == 1 else f"{PART}.json",
    log:
        "logs/predict/{task}/{protocol}/{method}" + (".log" if PARTS == 1 else ".{part}.log"),
    wildcard_constraints:
        part=r"\d+",
    # Training takes longest, so it goes before the short jobs that can fill the gaps.
    priority: 1
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=needs.memory(900, per_input_mb=7),
        runtime=needs.minutes(15, per_input_mb=2 / PARTS),
    params:
        job=JOB,
        recipe=as_json(lambda wildcards: plan.recipe(wildcards.method)),
        seed=SEED,
        part=lambda wildcards: wildcards.get("part", 0),
        parts=PARTS,
    message:
        "Train and test {wildcards.method} on {wildcards.task} under {wildcards.protocol}"
    shell:
        "{params.job} predict --log {log:q} --features {input.features:q} --recipe {params.recipe:q}"
        " --protocol {wildcards.protocol} {params.seed}"
        " --part {params.part} --parts {params.parts}"
        " --output {output.predictions:q} --timings {output.timings:q}"


if PARTS > 1:

    rule merge:
        input:
            parts=expand(f"{PART}.parquet", part=range(PARTS), allow_missing=True),
            timings=expand(f"{PART}.json", part=range(PARTS), allow_missing=True),
            code=code("jobs.merge"),
        output:
            predictions=RUN.predictions,
            timings=RUN.timings,
        log:
            "logs/merge/{task}/{protocol}/{method}.log",
        localrule: True
        conda:
            CONDA
        params:
            job=JOB,
        message:
            "Merge the folds of {wildcards.method} on {wildcards.task} under {wildcards.protocol}"
        shell:
            "{params.job} merge --log {log:q} --parts {input.parts:q} --part_timings {input.timings:q}"
            " --output {output.predictions:q} --timings {output.timings:q}"
