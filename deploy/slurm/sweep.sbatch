#!/bin/bash
# Runs one sweep in one Slurm job: a coordinator beside this script, and a worker in each of the job's tasks.
#
#   sbatch --ntasks=8 --cpus-per-task=16 deploy/slurm/sweep.sbatch sweep.yaml [flags of submit or of worker]
#
# szsweep must be on PATH on every node. The home (default .szsweep) must be on a file system that all nodes share;
# afterwards `szsweep leaderboard` and `szsweep report` read it. A job that is requeued or submitted again goes on where
# the last one stopped. See docs/deploy.md.
#SBATCH --job-name=szsweep
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=8:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

fail() {
  echo "sweep.sbatch: $2" >&2
  exit "$1"
}
running() { kill -0 "$1" 2>/dev/null; }

(($# > 0)) || fail 2 "usage: sbatch sweep.sbatch SWEEP_FILE [flags of submit or of worker]"
[[ -n ${SLURM_JOB_ID:-} && -n ${SLURMD_NODENAME:-} ]] || fail 2 "run this script with sbatch"
command -v szsweep >/dev/null || fail 2 "szsweep is not on PATH on the node $SLURMD_NODENAME"

# A setting that is not for submit alone goes into the environment, where each command takes those that it knows.
shared='^--(home|config|store|s3-[a-z]+|plugins|plugin-timeout|slots|memory|cache|cache-size|scratch|log-[a-z]+)(=(.*))?$'
submit=()
while (($# > 0)); do
  if [[ $1 =~ $shared ]]; then
    name=${BASH_REMATCH[1]} value=${BASH_REMATCH[3]}
    if [[ $1 == --s3-iam ]]; then
      value=true
    elif [[ $1 != *=* ]]; then
      (($# > 1)) || fail 2 "$1 needs a value"
      value=$2
      shift
    fi
    export "SZSWEEP_$(tr a-z- A-Z_ <<<"$name")=$value"
  else
    submit+=("$1")
  fi
  shift
done
((${#submit[@]} > 0)) || fail 2 "no sweep file is given"

# A worker gets three quarters of its task's memory, which Slurm states in MiB.
cpus=${SLURM_CPUS_PER_TASK:-1}
per_cpu=${SLURM_MEM_PER_CPU:-$((${SLURM_MEM_PER_NODE:-0} / ${SLURM_CPUS_ON_NODE:-1}))}
if ((per_cpu > 0)); then
  export SZSWEEP_MEMORY=${SZSWEEP_MEMORY:-$((per_cpu * cpus * 3 / 4))MiB}
fi
export SZSWEEP_SLOTS=${SZSWEEP_SLOTS:-$cpus} SZSWEEP_GIVE_UP=${SZSWEEP_GIVE_UP:-15m}
# The token reaches the workers in their environment, where other users cannot read it.
SZSWEEP_TOKEN=${SZSWEEP_TOKEN:-$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')}
export SZSWEEP_TOKEN
# These would lead to another cluster.
unset SZSWEEP_COORDINATOR SZSWEEP_NATS SZSWEEP_LISTEN

# A node's name need not resolve, but the address at which Slurm reaches it does.
head=${SZSWEEP_HEAD:-$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')} || true
head=${head:-$(hostname)}
[[ $head != *:* ]] || head="[$head]"

private=$(mktemp -d)
workers=
stop() {
  trap '' TERM
  # Told so by Slurm, the workers leave in good order; if srun is told, it kills them.
  if [[ -n $workers ]] && running "$workers" && scancel --signal=TERM "$SLURM_JOB_ID" 2>/dev/null; then
    for _ in {1..25}; do running "$workers" && sleep 0.2; done
  fi
  # shellcheck disable=SC2046 # one process id a word
  kill $(jobs -p) 2>/dev/null || true
  wait
  rm -rf "$private"
}
trap stop EXIT
trap 'fail 143 "Slurm has ended the job; its results so far are kept, and the same command goes on from them"' TERM

# The system picks the ports, so that jobs that share a node never meet.
szsweep coordinator --listen 127.0.0.1:0 --nats-listen :0 --job "$SLURM_JOB_ID" --ready-file "$private/ready" &
coordinator=$!
until [[ -e $private/ready ]]; do
  running "$coordinator" || fail 1 "the coordinator could not start; its message is above"
  sleep 0.2
done
while IFS= read -r setting; do export "${setting?}"; done <"$private/ready"
SZSWEEP_NATS=nats://$head:${SZSWEEP_NATS##*:}

# A worker that dies, or loses its node, does not end the others.
srun --export=ALL --cpus-per-task="$cpus" --no-kill --kill-on-bad-exit=0 --wait=0 szsweep worker &
workers=$!
szsweep submit "${submit[@]}" --wait &
sweep=$!

while running "$sweep"; do
  running "$coordinator" || fail 1 "the coordinator has ended; its message is above"
  if ! running "$workers"; then
    wait "$workers" && status=0 || status=$?
    fail 1 "no worker is left, and srun has ended with status $status; the cause is above"
  fi
  sleep 0.5
done
wait "$sweep"
