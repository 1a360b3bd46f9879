"""The paper's counters: their sizes, and the interval around their estimate."""
