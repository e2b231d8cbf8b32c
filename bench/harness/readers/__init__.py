"""The benchmark of the file readers."""
