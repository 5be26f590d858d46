#!/usr/bin/env bash
# From the root of a checkout that all nodes can read:
#   sbatch cluster_configs/slurm.sh examples/north-quay --scenarios 10000 --out runs/study --resume
#SBATCH --job-name=bacap
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=01:00:00
set -euo pipefail

python3 -m venv .venv
.venv/bin/pip install --quiet -c constraints.txt -e ".[cluster]"
export PATH="$PWD/.venv/bin:$PATH"

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
head=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
address="$head:$((20000 + SLURM_JOB_ID % 10000))"

# `ray symmetric-run` can exit with 0 although Ray did not start, so the solve leaves a mark.
solved="$PWD/.solved-$SLURM_JOB_ID"
trap 'rm -f "$solved"' EXIT
# It also stops every Ray of yours on these nodes when it ends: run one such job a node.
# Some releases of Slurm do not hand --cpus-per-task on to srun, and bind each task to one CPU.
# shellcheck disable=SC2016
srun --nodes="$SLURM_JOB_NUM_NODES" --ntasks="$SLURM_JOB_NUM_NODES" \
    --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    ray symmetric-run --address "$address" --min-nodes "$SLURM_JOB_NUM_NODES" \
    --num-cpus="$SLURM_CPUS_PER_TASK" \
    -- bash -c 'bacap solve "$@" && touch "$0"' "$solved" "$@" --address "$address"
test -e "$solved"
