"""The sample of edges: its size, and the interval around its estimate."""
