# The paper's sizes with caps: one replication, and seconds a solve in place of an hour.
# Keys left out come from config.yaml.
defaults:
  gap: 0.005
  time_limit: 5
  calibration: {gap: 0.01, time_limit: 2}

experiments:
  solve_times: {replications: 1, gap: 0.01, time_limit: 5, batch_size: 24}
  ablation: {time_limit: 30}
