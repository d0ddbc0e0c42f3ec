# For `mfrsp plan`, `compare` and `evaluate`. Each key is also an option: fixed_cost is --fixed-cost.
# The demand is synthetic and the costs are invented.
title: Lehigh County example, synthetic demand
sites: sites.csv
demand: demand.csv
cycle: week # the timetable repeats every week, with one stop a day

capacity: 60 # visits that one vehicle can handle in a day
fixed_cost: 3500 # for one vehicle and its crew, for a week
assignment_cost: 1.2 # for one visitor travelling 1 km to a stop
shortage_cost: 25 # for one visit that does not happen

# model: mad # left out, the back-test chooses
# max_fleet: 4
# time_limit: 300 # seconds
