"""Updates a sketch on another thread, while the caller reads the next batch."""

from __future__ import annotations

import mmap
from _thread import allocate_lock, start_new_thread
from contextlib import suppress

from motifsketch._edges.names import Names
from motifsketch.sources.batch import Batch
from motifsketch.sources.sink import Sink

#: A thread's stack, and the arena that glibc sets up for it. Short of them, it may abort.
_THREAD_BYTES = 136 << 20
#: A shorter batch is added faster than a thread starts.
_MIN_ROWS = 1 << 12


class Updater:
    """Each batch is offered to a new thread. If none has taken it by the time that the next batch
    comes, the caller adds it. So a thread that cannot start, or dies early, only costs speed.
    """

    def __init__(self, sketch: Sink, names: Names | None = None) -> None:
        self._sketch, self._names = sketch, names
        self._lock = allocate_lock()
        self._offered: Batch | None = None
        self._error: BaseException | None = None

    def add(self, batch: Batch) -> None:
        self.close()
        if self._names is not None:
            self._names.prune_if_due(batch.sources, batch.targets)
        self._offered = batch
        if len(batch.sources) >= _MIN_ROWS:
            # `Thread.start` would wait for ever on a thread that dies for want of memory.
            with suppress(RuntimeError, MemoryError, OSError):
                mmap.mmap(-1, _THREAD_BYTES).close()
                start_new_thread(self._take_offer, ())

    def close(self) -> None:
        """Waits until every batch is in the sketch."""
        self._take_offer()
        error, self._error = self._error, None
        if error is not None:
            raise error

    def _take_offer(self) -> None:
        with self._lock:
            batch = self._offered
            if batch is not None:
                self._offered = None
                try:
                    self._sketch.update(batch.sources, batch.targets, signs=batch.signs)
                except BaseException as error:
                    self._error = error
