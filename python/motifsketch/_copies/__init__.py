"""Listing the copies of a pattern, and the conditions that choose among them."""
