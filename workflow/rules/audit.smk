rule audit:
    input:
        wiring.inputs("audit"),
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
        command=wiring.command("audit"),
    message:
        "Measure how much each protocol flatters"
    shell:
        "{params.command}"
