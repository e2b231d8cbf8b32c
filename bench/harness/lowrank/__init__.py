"""Low-rank recovery: the paper's experiments, speed and memory."""
