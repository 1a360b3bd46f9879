"""The package's exceptions and warnings. Each derives from the built-in one that fits."""


class MotifSketchError(Exception):
    """Base of every error that motifsketch raises on purpose."""


class PatternError(MotifSketchError, ValueError):
    """A pattern is malformed, or this sketch cannot answer for it."""


class ParameterError(MotifSketchError, ValueError):
    """An option has a value that cannot be used."""


class InputError(MotifSketchError, ValueError):
    """Edges have a wrong shape or hold a wrong value."""


class InputTypeError(InputError, TypeError):
    """Edges or signs have a type that cannot be read."""


class EdgeFileError(InputError):
    """A file of edges cannot be read. `line` counts from 1, and is None if no line is at fault."""

    def __init__(self, cause: str, path: str, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.path, self.line = path, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.args[0]}"


class MismatchError(MotifSketchError, ValueError):
    """Two sketches were made with different parameters."""


class FormatError(MotifSketchError, ValueError):
    """Stored bytes are truncated, damaged, foreign, too new or too large."""


class CounterOverflowError(MotifSketchError, OverflowError):
    """A counter would pass 64 bits."""


# With MemoryError second, Dask could not unpickle this error when a task raises it.
class AllocationError(MemoryError, MotifSketchError):
    """The machine cannot give the memory that was asked for."""


class CostError(MotifSketchError, RuntimeError):
    """A computation was refused because it would take too long."""


class MissingExtraError(MotifSketchError, ImportError):
    """An optional dependency is not installed."""


class RepeatedEdgesWarning(UserWarning):
    """The net stream is not a simple graph, so the counts are not those of one."""


class InputWarning(UserWarning):
    """A source may not mean what it was read as."""


class PatternWarning(UserWarning):
    """A pattern's name usually means another count than the one that was made."""


class AccuracyWarning(UserWarning):
    """The error that was asked for was not reached."""


class CostWarning(UserWarning):
    """The parameters imply a final step that may be refused."""
