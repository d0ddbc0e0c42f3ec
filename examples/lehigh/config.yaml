# For `mfrsp run`: a small sweep on the example's files. The demand is synthetic.
# These keys are laid over the workflow's own config, so only the differences stand here.
planner_files:
  lehigh_synthetic:
    sites: sites.csv
    demand: demand.csv
    cycle: week
    capacity: 60
    fixed_cost: 3500
    assignment_cost: 1.2
    shortage_cost: 25
    held_out: 8 # the last 8 weeks test the plans and are not planned on

# radius, penalty, risk and exact_vs_published work on your files too.
run: [fleet_sizes, out_of_sample, capacity]

defaults:
  formulations: [exact]
  gap: 0.01
  time_limit: 20 # seconds for each solve
  radius: calibrated
  calibration: {splits: 3, radii: [0, 10, 50, 200], gap: 0.001, time_limit: 5}

experiments:
  fleet_sizes:
    instances: [lehigh_synthetic]
  out_of_sample:
    instances: [lehigh_synthetic]
    test_sets: [nominal, uniform_0.25] # nominal is the held-out weeks
  capacity:
    instances: [lehigh_synthetic]
    models: [sp, mad]
    capacities: [40, 60, 80]
    fixed_costs: [2500, 3500]
