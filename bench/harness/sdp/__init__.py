"""The suites for Lovász theta and semidefinite programmes."""
