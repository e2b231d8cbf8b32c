"""The traffic suite."""
