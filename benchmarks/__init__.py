"""Run with `python -m benchmarks` from the top of the repository."""
