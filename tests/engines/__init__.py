"""A package, so that the engines stop when its tests end."""
