#!/usr/bin/env bash
# Starts Ray on the nodes of a Slurm job, and runs mpcsim there. It has not been run: see docs/cluster.md.
# Usage: sbatch slurm.sh GRAPH [OPTION...], with Ray and mpcsim on the path, and a home that the nodes share.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --exclusive
set -euo pipefail

head=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
RAY_AUTH_TOKEN=$(openssl rand -hex 32)
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
[ -e ~/ray_bootstrap_config.yaml ] || echo '{}' > ~/ray_bootstrap_config.yaml # No calls to cloud metadata.

# `symmetric-run` starts Ray on every node, runs the command on the head, and then stops every Ray of
# yours on that node. That is why the job asks for its nodes exclusively.
srun ray symmetric-run --address "$head:6379" --min-nodes "$SLURM_JOB_NUM_NODES" \
    --num-cpus "$SLURM_CPUS_PER_TASK" -- \
    mpcsim match "$@" --workers "$((SLURM_JOB_NUM_NODES * SLURM_CPUS_PER_TASK))" --address auto
