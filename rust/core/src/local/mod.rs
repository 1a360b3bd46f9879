//! Exact counts for each vertex and for each edge.
