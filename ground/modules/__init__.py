"""Modules on the ground: their files, the keys that sign them, and running them from a file."""
