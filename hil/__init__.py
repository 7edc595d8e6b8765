"""The truth model and its scenarios: everything that stands in for a satellite in orbit."""
