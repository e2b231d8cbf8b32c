"""The Python package: what a call costs, and how components scale across workers."""
