"""Branch and bound: the open nodes, the cut loop of one node, and the choice of a branch."""
