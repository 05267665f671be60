# One array job on CPU nodes. Add your site's partition and account on the command line.
defaults:
  - submitit_slurm

cpus_per_task: 8
mem_gb: 8
timeout_min: 120
array_parallelism: 64
# After pre-emption or a time-out a job goes back in the queue, and resumes from its checkpoint.
max_num_timeout: 20
signal_delay_s: 60
additional_parameters:
  requeue: true
