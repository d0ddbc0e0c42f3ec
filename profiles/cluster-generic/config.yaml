# Any scheduler that has submit, status and cancel commands. These are SLURM's; for another, change
# the three below and status.sh, as docs/how-to/cluster.md describes.
executor: cluster-generic
# Snakemake appends the job script, and takes the first line printed as the job's id.
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster_logs &&
  sbatch --parsable --export=ALL --job-name={rule}
  --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
  --output=.snakemake/cluster_logs/%x-%j.log
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: scancel
jobs: 100
# Each retry asks for twice the memory and run time of the attempt before.
retries: 2
# A shared file system can be slow to show what another node wrote.
latency-wait: 60
# A round of checks calls the scheduler once for each job, and Ctrl-C during one cancels nothing.
seconds-between-status-checks: 30
