"""The radio link."""
