"""From solves and simulations to tables. Each experiment has a module with `summarise`."""
