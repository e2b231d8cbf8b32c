"""Benchmarks of the `sedlo` command against other solvers and published tables."""
