"""The radio channel between a satellite and its ground station, for the bench and for tests."""
