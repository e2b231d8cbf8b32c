"""The PageRank benchmark."""
