"""The Benders cuts that tighten a master: making them, and keeping them for later."""
