# The paper's sizes with caps: one replication, and seconds a solve in place of an hour.
# Keys left out come from config.yaml.
generated:
  small: {places: 5, periods: 4}

defaults:
  gap: 0.002
  time_limit: 5
  calibration: {gap: 0.01, time_limit: 1}

experiments:
  solve_times: {replications: 1, gap: 0.01, time_limit: 60, batch_size: 24}
  # The paper's algorithm does not finish Instance 1 in this time; it gets further on a small one.
  ablation: {instances: [instance_1, small], time_limit: 30}
