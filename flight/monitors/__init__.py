"""What looks for the symptoms of faults. `flight/faults.py` decides what follows from them."""
