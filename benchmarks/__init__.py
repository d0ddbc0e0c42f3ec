"""The speed benchmark. Run it from the checkout with `python -m benchmarks`."""
