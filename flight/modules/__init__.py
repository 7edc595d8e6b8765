"""Uploaded algorithms: signed bundles, the sandbox, and the life cycle that guards the cycle."""
