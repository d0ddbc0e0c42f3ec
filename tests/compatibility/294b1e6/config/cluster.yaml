# The whole study to 0.01%, with the paper's hour a solve: hundreds of core-hours.
# Keys left out come from config.yaml.
defaults:
  gap: 0.0001
  time_limit: 3600
  calibration: {splits: 30, exact_stride: 1, gap: 0.001, time_limit: 600}

experiments:
  solve_times: {time_limit: 3600, batch_size: 2}
  ablation: {time_limit: 3600}
  fleet_sizes: {own_radius_splits: 30}
  out_of_sample: {own_radius_splits: 30}
  vehicle_types: {gap: 0.0001}
