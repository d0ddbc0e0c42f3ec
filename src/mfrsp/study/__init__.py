"""The computational study: from a config to tasks, and from their results to tables."""
