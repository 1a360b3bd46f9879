"""Not written yet."""


class Window: ...
