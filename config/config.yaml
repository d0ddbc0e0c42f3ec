# The paper's whole study with two experiments of our own, and the default of every key. The manual explains them.
results: results
seed: 1
run:
  - solve_times
  - ablation
  - radius
  - fleet_sizes
  - two_days
  - out_of_sample
  - capacity
  - vehicle_types
  - penalty
  - risk
  - exact_vs_published
figure_formats: [png]
resources: {mem_mb: 2000, runtime: 15}

costs:
  capacity: 100
  fixed_cost: [1000, 1500]
  assignment_cost: [0.1, 0.15]
  shortage_cost: [10, 15]
  stay_reward: 0.1
plane: {side: 100, distance_per_period: 50, variation: 0.5}
lehigh: {periods: 10, period_minutes: 60, detour: 1.3, speed: 50, spread: 0.5, variation: 0.5}
generated: {}
planner_files: {}

defaults:
  instances: [instance_1]
  ranges: [[20, 60]]
  replications: 1
  sample_sizes: [10]
  mad_sample_sizes: null
  capacities: [null]
  fixed_costs: [null]
  fixed_cost_exponent: 0
  shortage_factors: [1]
  mean_weights: [1]
  cvar_levels: [0.95]
  models: [sp, wasserstein, mad]
  formulations: [published, exact]
  variants: [fast_path]
  min_fleet: null
  max_fleet: null
  radius: paper
  own_radius_splits: 0
  calibration:
    radii: null
    exact_stride: 3
    # An exact split has large radii, and takes a hundred times as long as a published one.
    splits: {published: 30, exact: 10}
    train_share: 0.8
    score: total
    gap: 0.01
    time_limit: 300
    batch_size: 10
  test_sets: []
  scenarios: 10000
  # Each solve proves 1%, and then has a few seconds for each tighter gap.
  gap: [0.01, 0.001, 0.0001]
  time_limit: [600, 5, 3]
  threads: 1
  batch_size: 24

experiments:
  solve_times:
    instances: [instance_1, instance_2, instance_3, instance_4, instance_5,
                instance_6, instance_7, instance_8, instance_9, instance_10]
    ranges: [[20, 60], [50, 100]]
    replications: 5
    sample_sizes: [10, 50]
    mad_sample_sizes: [10]
    capacities: [60, 100]
    mean_weights: [1, 0]
    models: [wasserstein, mad]
    time_limit: [3600, 1, 0.5]
  ablation:
    formulations: [published]
    variants: [paper, no_symmetry_breaking, no_lower_bound_rows, fast_path]
    # The paper's algorithm runs to any limit. This one passes the longest time printed for it.
    time_limit: 75
    batch_size: 1
  radius:
    sample_sizes: [10, 50, 100]
    models: [wasserstein]
    calibration: {score: second_stage}
  fleet_sizes:
    instances: [instance_3, lehigh_1, lehigh_2]
    ranges: [[20, 60], [50, 100]]
    sample_sizes: [10, 50, 100]
    own_radius_splits: 5
  two_days:
    instances: [lehigh_two_days]
    min_fleet: 4
    max_fleet: 4
  out_of_sample:
    instances: [instance_3, lehigh_1, lehigh_2]
    ranges: [[20, 60], [50, 100]]
    sample_sizes: [10, 50]
    own_radius_splits: 5
    test_sets: [nominal, uniform_0, uniform_0.25, uniform_0.5, correlated_0.2, correlated_0.6]
  capacity:
    instances: [instance_1, instance_5]
    ranges: [[20, 60], [50, 100]]
    capacities: [50, 100, 150, 200]
    fixed_costs: [1500, 6000, 10000]
    models: [wasserstein, mad]
    test_sets: [nominal]
  vehicle_types:
    instances: [instance_1, instance_5]
    ranges: [[20, 60], [50, 100]]
    capacities: [50, 100, 150, 200]
    # Each is for the paper's capacity of 100; twice the capacity costs 2^0.6 = 1.52 times as much.
    fixed_costs: [1500, 6000]
    fixed_cost_exponent: 0.6
    formulations: [exact]
    variants: [fast_path]
    test_sets: [nominal]
    gap: [0.01, 0.003, 0.001]
    batch_size: 6
  penalty:
    instances: [instance_1, instance_5]
    fixed_costs: [1500, 6000, 10000]
    shortage_factors: [0.1, 0.25, 0.35, 0.5]
    models: [wasserstein, mad]
    max_fleet: 20
    test_sets: [nominal]
  risk:
    fixed_costs: [1500, 6000, 10000]
    shortage_factors: [1, 0.5, 0.25, 0.1]
    mean_weights: [0, 0.2, 0.5, 1]
    test_sets: [uniform_0, uniform_0.25, uniform_0.5]
  exact_vs_published:
    instances: [instance_3, lehigh_1, lehigh_2]
    ranges: [[20, 60], [50, 100]]
    sample_sizes: [10, 50, 100]
    formulations: [published, exact]
    test_sets: [nominal, uniform_0.25]
