"""Level bundle methods against one that solves its subproblems afresh."""
