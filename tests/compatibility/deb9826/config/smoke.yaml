# Every rule once or twice on a toy instance, to check an installation or a cluster profile.
# No solve meets its time limit, so every run gives the same tables, timings aside.
results: results/smoke
run: [capacity]
generated:
  toy: {places: 4, periods: 3}

experiments:
  capacity:
    instances: [toy]
    ranges: [[20, 60]]
    sample_sizes: [5]
    capacities: [100]
    fixed_costs: [300, 600]
    formulations: [exact]
    radius: calibrated
    calibration: {splits: 2, radii: [1, 30]}
    scenarios: 200
    time_limit: 60
