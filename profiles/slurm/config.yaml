# One SLURM job for each Snakemake job, with the rule's threads, memory and run time.
# docs/cluster.md explains how to name an account and a partition.
executor: slurm
jobs: 100
# Each retry asks for twice the memory and run time of the attempt before.
retries: 2
# A shared file system can be slow to show what another node wrote.
latency-wait: 60
# Unlike sacct, squeue also works on a cluster without an accounting database.
slurm-status-command: squeue
