"""What the Pyomo methods share: sessions with solvers, and the loop that drives them."""
