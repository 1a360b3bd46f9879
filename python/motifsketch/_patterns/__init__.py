"""The names of patterns, temporal patterns, and what can be asked about a pattern."""
