"""Speed and load figures. Run `python -m benchmarks` from the checkout."""
