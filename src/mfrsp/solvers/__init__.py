"""Methods that find the best plan for a model."""
