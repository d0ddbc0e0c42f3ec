# Snakemake reads this on every run, and it overrides --profile: keep site settings out of it.
rerun-incomplete: true
keep-going: true
# The default scheduler solves a MILP whenever a job ends, which takes longer than most jobs here.
scheduler: greedy
