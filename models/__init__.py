"""What the flight code believes: time, frames, orbit, field, Sun and sensor geometry."""
