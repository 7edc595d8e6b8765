"""The scenarios that ship by name."""
