"""The suite on game trees."""
