"""Paths and open files."""
