"""Edges in memory: checking their columns, and turning values into ids."""
