"""The solvers that sedlo is compared with."""
