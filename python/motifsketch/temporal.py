"""Not written yet."""


class TemporalCounter: ...


def temporal_counts() -> None: ...


def temporal_vertex_counts() -> None: ...
