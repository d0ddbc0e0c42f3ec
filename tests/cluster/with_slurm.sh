#!/bin/bash
# Usage: with_slurm.sh COMMAND [ARGUMENT...]
#
# Runs a command beside a real one-node SLURM and returns its exit code. The cluster has namespaces
# of its own: its network is a loopback device, its files are in a temporary file system, and the
# kernel removes those and all its processes when the command ends or this script is killed.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

fail() {
    echo "with_slurm.sh: $*" >&2
    exit 1
}

if [ "${1-}" != --inside ] || [ $$ != 1 ]; then
    [ $# -gt 0 ] || fail "name a command to run, such as bash."
    for program in slurmctld slurmd sbatch munged mungekey ip unshare nsenter; do
        command -v $program >/dev/null || fail "$program is missing. On Debian or Ubuntu:" \
            "apt-get install --no-install-recommends slurmctld slurmd slurm-client munge iproute2"
    done
    [ $EUID = 0 ] || fail "starting SLURM needs root. Run this with sudo."
    isolated=(unshare --net --mount --uts --pid --mount-proc --fork --kill-child)
    "${isolated[@]}" true || fail "cannot create namespaces. A container needs CAP_SYS_ADMIN."
    exec "${isolated[@]}" bash "$0" --inside "$@"
fi
shift

# Settings meant for a real cluster must not reach this one.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}"

hostname localhost
ip link set lo up
# SLURM resolves no name on a host whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

# Snakemake's plugin drops SLURM_CONF, so the config has to be in the standard folder.
home=/etc/slurm
mount -t tmpfs -o mode=755 slurm $home
mkdir $home/state $home/spool
cat >$home/slurm.conf <<CONFIG
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
# Finished jobs stay on record for the tests to read.
MinJobAge=86400
# The node has this size whatever the machine's.
SlurmdParameters=config_overrides
NodeName=localhost CPUs=4 RealMemory=64000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONFIG

mungekey --create --keyfile=$home/munge.key
munged --key-file=$home/munge.key --socket=$home/munge.socket --pid-file=$home/munged.pid \
    --log-file=$home/munged.log --seed-file=$home/munged.seed
slurmctld
slurmd

until [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; do
    if [ $SECONDS -gt 60 ]; then
        tail -n 20 $home/*.log >&2
        fail "the node did not come up in 60 s. The daemons' logs are above."
    fi
    sleep 0.2
done

# Not exec: as process 1, this shell has to reap the cluster's orphans.
"$@"
exit
