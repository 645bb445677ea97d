include: "workflow/Snakefile"


# An included file names no default target, and a workflow that uses this one keeps its own.
workflow.default_target = workflow.default_target or rules.all.rule.name
