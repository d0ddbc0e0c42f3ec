#!/bin/sh
# Usage: status.sh JOB_ID. Prints running, success or failed.
# Any other output, or an exit code other than 0, would stop the whole workflow.

job=${1%%;*} # sbatch may print "id;cluster".

if ! state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>&1); then
    case $state in
        *"Invalid job id"*) state= ;;
        *)
            # A scheduler that does not answer says nothing about the job: ask again later.
            echo "Cannot get the state of job $job: $state" >&2
            echo running
            exit 0
            ;;
    esac
fi

# squeue forgets a job some minutes after its end. Accounting, if there is any, does not.
if [ -z "$state" ]; then
    state=$(sacct --noheader --allocations --parsable2 --format=State --jobs="$job" 2>/dev/null)
fi

case $state in
    *COMPLETED*) echo success ;;
    *BOOT_FAIL* | *CANCELLED* | *DEADLINE* | *FAILED* | *NODE_FAIL*) echo failed ;;
    *OUT_OF_MEMORY* | *PREEMPTED* | *TIMEOUT*) echo failed ;;
    "") echo failed ;; # Gone without a record: running it again is the safe choice.
    *) echo running ;;
esac
