# As slurm_cpu, with a GPU for each job. Add device=gpu, so that a node without one is an error.
defaults:
  - slurm_cpu

cpus_per_task: 4
mem_gb: 16
gres: gpu:1
