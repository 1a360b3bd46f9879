"""The package's errors and warnings. Each also derives from the closest built-in class."""


class MotifSketchError(Exception):
    """The base class of the package's errors.

    A file that cannot be opened or written raises a plain `OSError` instead.
    """


class PatternError(MotifSketchError, ValueError):
    """Raised when a pattern is not valid, or when a sketch cannot count the pattern."""


class ParameterError(MotifSketchError, ValueError):
    """Raised when an option has a value that cannot be used, or conflicts with another option."""


class InputError(MotifSketchError, ValueError):
    """Raised when edges have the wrong shape, or hold a value that cannot be used."""


class InputTypeError(InputError, TypeError):
    """Raised when edges, signs or other input have a type that cannot be read."""


class EdgeFileError(InputError):
    """Raised when the contents of a file cannot be read as edges.

    Args:
        cause: What is wrong.
        path: The file.
        line: The number of the bad line, if there is one.

    Attributes:
        path: The file.
        line: The number of the bad line, counted from 1, or `None` if no single line is the cause.
    """

    def __init__(self, cause: str, path: str, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.path, self.line = path, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.args[0]}"


class MismatchError(MotifSketchError, ValueError):
    """Raised when two sketches or windows cannot be combined, because their options differ."""


class FormatError(MotifSketchError, ValueError):
    """Raised when stored bytes cannot be opened.

    The bytes are truncated, damaged, of another format or from a newer version, or they need more
    memory than `max_bytes`.
    """


class CounterOverflowError(MotifSketchError, OverflowError):
    """Raised when a number is too large to hold.

    For example, a counter or the number of times that an edge was inserted would exceed 64 bits.
    """


# MemoryError must be the first base class, or Dask cannot unpickle this error from a task.
class AllocationError(MemoryError, MotifSketchError):
    """Raised when the memory that an operation needs is not available."""


class CostError(MotifSketchError, RuntimeError):
    """Raised when a computation is refused because it would exceed `max_work`."""


class MissingExtraError(MotifSketchError, ImportError):
    """Raised when an optional dependency is needed but is not installed."""


class RepeatedEdgesWarning(UserWarning):
    """Issued when the counts are probably wrong because the stream is not a simple graph.

    The counters were given repeated edges, or absent edges were deleted, or a sketch with
    `symmetric=True` was given an edge in only one direction.
    """


class InputWarning(UserWarning):
    """Issued when a source may have been read in a way that you did not intend."""


class PatternWarning(UserWarning):
    """Issued when a triad's code, such as `"030T"`, is counted and `induced` is not given.

    Such a code usually means the induced count, but the default is to count all copies.
    """


class AccuracyWarning(UserWarning):
    """Issued when `error` was not reached, or when null graphs stay close to the source."""


class CostWarning(UserWarning):
    """Issued before an estimate from the counters that will take more than about a minute.

    It is also issued when counters are made so large that `estimate` may later raise `CostError`.
    """
