"""What surrounds any method's trainer: the run's folder, held-out and silver data."""
