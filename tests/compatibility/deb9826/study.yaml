run: [capacity]
generated:
  toy: {places: 3, periods: 3}
planner_files:
  town: {sites: sites.csv, demand: demand.csv, cycle: week, weekdays: mon-wed, held_out: 2,
         capacity: 30, fixed_cost: 200, assignment_cost: 0.2, shortage_cost: 12}
experiments:
  capacity:
    instances: [toy, town]
    ranges: [[20, 60]]
    sample_sizes: [4]
    capacities: [40]
    fixed_costs: [300]
    formulations: [exact]
    radius: calibrated
    calibration: {splits: 2, radii: [1, 30], gap: 0}
    scenarios: 5
    gap: 0
