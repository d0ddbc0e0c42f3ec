# For `mfrsp plan`, `compare` and `evaluate`. Each key is also an option: min_gap is --min-gap.
# The places, the demand and the costs are all invented.
title: Mobile library example, invented data
sites: sites.csv
demand: demand.csv
distance_unit: km

cycle: 2weeks # the round repeats every fortnight, with one stop a day
weekdays: mon-fri
demand_waits: cycle # readers wait for the van, so any visit in the fortnight serves them
depot: Market Orrel

capacity: 90 # readers that one van can serve in a day
fixed_cost: 1500 # for one van, for a fortnight
stop_cost: 120 # the crew's day
driving_cost: 0.9 # for 1 km
assignment_cost: 1 # for one reader travelling 1 km to a stop
shortage_cost: 15 # for one reader who goes without

# The rules. One that differs from site to site names a column of sites.csv.
open_days: open
min_visits: least_visits
min_gap: rest_days # calendar days from one visit to the next
working_days: 8 # of the 10
