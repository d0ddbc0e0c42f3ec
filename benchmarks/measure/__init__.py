"""The measurements. Each runs in a process of its own and returns a dict of figures."""
