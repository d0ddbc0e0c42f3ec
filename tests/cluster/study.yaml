# Every rule once, with no solve near its time limit, so that all runs must agree.
run: [capacity]
resources: {mem_mb: 1500, runtime: 7}
defaults:
  threads: 2
  time_limit: 300
  gap: 0.01
  scenarios: 200
  formulations: [exact]
  radius: calibrated
  calibration: {splits: 1, radii: [1, 10], gap: 0.05, time_limit: 300}
experiments:
  capacity:
    instances: [instance_1]
    ranges: [[20, 60]]
    sample_sizes: [5]
    models: [sp, wasserstein, mad]
    capacities: [100]
    fixed_costs: [6000]
