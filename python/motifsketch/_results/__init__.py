"""What the results with a row for each vertex or edge have in common."""
