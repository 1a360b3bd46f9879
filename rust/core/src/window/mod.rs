//! A sample of the edges that came within a sliding window of time.
