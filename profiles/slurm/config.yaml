# One SLURM job for each Snakemake job, with the rule's threads, memory and run time.
# docs/how-to/cluster.md explains how to name an account and a partition.
executor: slurm
jobs: 100
# Each retry asks for twice the memory and run time of the attempt before.
retries: 2
# A shared file system can be slow to show what another node wrote.
latency-wait: 60
# The plugin waits for ever on a job that its status command does not list. squeue forgets finished
# jobs, and sacct needs an accounting database. The plugin's own choice is sacct wherever that
# program is installed, even without the database, so the cluster is asked instead.
__use_yte__: true
__definitions__:
  - from subprocess import getoutput
slurm-status-command: >-
  ?"sacct" if "accounting_storage/slurmdbd" in getoutput("scontrol show config") else "squeue"
