# Snakemake reads this unasked, and it overrides --profile key by key:
# keep executor and default-resources out of it.
keep-going: true
rerun-incomplete: true
scheduler: greedy
