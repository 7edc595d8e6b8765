"""Records, the spacecraft description, rotations and errors."""
