"""The LP of a search, the master, in each of its forms."""
