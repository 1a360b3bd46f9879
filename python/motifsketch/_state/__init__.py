"""What every object with a stored form shares."""
