"""Not written yet."""


class Timeline: ...


def timeline() -> None: ...
