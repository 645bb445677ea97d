RUN = layout.Run("{task}", "{protocol}", "{method}")


rule predict:
    input:
        features=lambda wildcards: layout.features(
            wildcards.task, PROTOCOLS[wildcards.protocol].cut, wildcards.method
        ),
        code=lambda wildcards: plan.method_code("jobs.predict", wildcards.method),
    output:
        predictions=RUN.predictions,
        timings=RUN.timings,
    log:
        "logs/predict/{task}/{protocol}/{method}.log",
    conda:
        CONDA
    resources:
        mem_mb=needs.memory(900, per_input_mb=5),
        runtime=needs.minutes(15, per_input_mb=2),
    params:
        job=JOB,
        recipe=as_json(lambda wildcards: plan.recipe(wildcards.method)),
        seed=plan.config.seed,
    message:
        "Train and test {wildcards.method} on {wildcards.task} under {wildcards.protocol}"
    shell:
        "{params.job} predict --log {log:q} --features {input.features:q} --recipe {params.recipe:q}"
        " --protocol {wildcards.protocol} --seed {params.seed}"
        " --output {output.predictions:q} --timings {output.timings:q}"
