# All ten experiments in miniature. Keys left out come from config.yaml.
generated:
  small: {places: 4, periods: 3}

defaults:
  gap: 0.01
  time_limit: 4
  scenarios: 1000
  calibration: {splits: 2, radii: [0.1, 1, 10, 100], gap: 0.02, time_limit: 2}

experiments:
  solve_times:
    instances: [instance_1, instance_2]
    ranges: [[20, 60]]
    replications: 1
    sample_sizes: [10]
    capacities: [100]
    time_limit: 2
    batch_size: 24
  # The paper's algorithm needs minutes for Instance 1.
  ablation: {instances: [small], fixed_costs: [400], time_limit: 3, batch_size: 12}
  radius: {sample_sizes: [10]}
  fleet_sizes: &plans
    instances: [instance_1, lehigh_1]
    ranges: [[20, 60]]
    sample_sizes: [10]
  two_days: {radius: calibrated}
  out_of_sample:
    <<: *plans
    test_sets: [nominal, uniform_0.25, correlated_0.6]
  capacity:
    instances: [instance_1]
    ranges: [[20, 60]]
    capacities: [100, 150]
    fixed_costs: [1500, 6000]
  penalty:
    instances: [instance_1]
    fixed_costs: [1500]
    shortage_factors: [0.1, 0.25, 0.5]
  risk:
    fixed_costs: [1500]
    shortage_factors: [0.5]
    mean_weights: [0, 1]
    test_sets: [uniform_0.25]
  exact_vs_published: *plans
