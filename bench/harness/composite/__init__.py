"""Composite saddle problems: the four families of Kolossoski and Monteiro 2017."""
