"""Temporal patterns: reading them, counting them in sources and on clusters, and the results."""
