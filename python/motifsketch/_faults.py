"""What either method says of a stream that cannot be a graph."""

ABSENT_EDGES = (
    "absent edges were deleted, so the counts are wrong. Delete only edges that are present. If "
    "this sketch is a shard that deletes what another inserted, merge them before estimating."
)
ONE_WAY_EDGES = (
    "symmetric=True, but some edges were listed in one direction only, or more often in one than "
    "in the other, so the counts are wrong. Drop symmetric=True, and give each edge once."
)
