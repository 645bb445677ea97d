# snakemake --profile profiles/slurm; docs/cluster.md has the site's part.
# Each rule asks for its own memory and runtime, and for more on every retry.
executor: slurm
jobs: 100
retries: 2
local-cores: 2
latency-wait: 60
default-resources:
  mem_mb: 1000
  runtime: 10
  # slurm_partition: short
  # slurm_account: my_project
# A GPU for each job that trains a network. This has not been tried.
# set-resources:
#   predict:
#     gpu: int(wildcards.method in ("cnn", "deepconvlstm", "tinyhar"))
#   repeat:
#     gpu: int(wildcards.method in ("cnn", "deepconvlstm", "tinyhar"))
#   transfer_to:
#     gpu: int(wildcards.method in ("cnn", "deepconvlstm", "tinyhar"))
#   perturb:
#     gpu: int(wildcards.method in ("cnn", "deepconvlstm", "tinyhar"))
