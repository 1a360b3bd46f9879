//! Exact counts of patterns whose events come in a given order.
