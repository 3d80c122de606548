#!/bin/bash
# Runs one sweep in one Slurm job: a coordinator beside this script, and a worker in each of the job's tasks.
#
#   sbatch --ntasks=8 --cpus-per-task=16 deploy/slurm/sweep.sbatch sweep.yaml [flags of submit]
#
# szsweep must be on PATH on every node. SZSWEEP_HOME (default .szsweep) must be on a file system that all nodes
# share; afterwards `szsweep leaderboard` and `szsweep report` read it. A job that is requeued or submitted again
# goes on where the last one stopped.
#SBATCH --job-name=szsweep
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

if (($# == 0)); then
  echo "usage: sbatch sweep.sbatch SWEEP_FILE [flags of submit]" >&2
  exit 2
fi

home=$(realpath -m "${SZSWEEP_HOME:-.szsweep}")
store=${SZSWEEP_STORE:-$home/store}
head=${SLURMD_NODENAME:?run this script with sbatch}
slots=${SLURM_CPUS_PER_TASK:-1}
# Jobs that share a node get different ports.
api_port=$((20000 + 2 * (SLURM_JOB_ID % 5000)))
nats_port=$((api_port + 1))

# The token reaches the workers in their environment, where other users cannot read it.
SZSWEEP_TOKEN=${SZSWEEP_TOKEN:-$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')}
export SZSWEEP_TOKEN
unset SZSWEEP_HOME SZSWEEP_STORE

stop() {
  # shellcheck disable=SC2046 # one process id a word
  kill $(jobs -p) 2>/dev/null || true
  wait
}
trap stop EXIT

szsweep coordinator --listen "127.0.0.1:$api_port" --nats-listen "0.0.0.0:$nats_port" --home "$home" --store "$store" \
  --job "$SLURM_JOB_ID" &
coordinator=$!
until szsweep status --coordinator "http://127.0.0.1:$api_port" >/dev/null 2>&1; do
  kill -0 "$coordinator" 2>/dev/null || exit 1
  sleep 1
done

worker=(szsweep worker --nats "nats://$head:$nats_port" --store "$store" --slots "$slots")
if [[ -n ${SLURM_MEM_PER_CPU:-} ]]; then
  worker+=(--memory "$((SLURM_MEM_PER_CPU * slots * 3 / 4))MiB")
fi
# A worker that dies, or loses its node, does not end the others.
srun --export=ALL --cpus-per-task="$slots" --no-kill --kill-on-bad-exit=0 --wait=0 "${worker[@]}" &

szsweep submit "$@" --coordinator "http://127.0.0.1:$api_port" --wait
