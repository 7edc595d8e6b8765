"""The stars: where they appear, the onboard catalogue, and telling which ones a sensor sees."""
