"""Standard output and error that cannot fail, so that a closed pipe or a full disk stops no search."""

import errno
import os
import sys
from contextlib import suppress
from typing import Any, TextIO

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)
"""The errors of writing to a pipe whose reader has gone."""


class Forgiving:
    """A stream that notes its first `failure`, and from then on writes to nowhere."""

    def __init__(self, stream: TextIO | None) -> None:
        self.failure = None if stream else OSError(errno.EBADF, "it is closed")
        self._stream = stream or open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115 (open for good)

    def write(self, text: str) -> int:
        """Write the text. It counts as written even if the stream fails."""
        try:
            return self._stream.write(text)
        except OSError as error:
            self._give_up(error)
            return len(text)

    def flush(self) -> None:
        """Flush the stream, noting a failure in place of raising it."""
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _give_up(self, error: OSError) -> None:
        """Note the failure, and point the stream at nowhere.

        Otherwise what is still buffered would fail again at exit, and change the exit code.
        """
        self.failure = self.failure or error
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


_outputs: list[Forgiving] = []


def forgive_failures() -> None:
    """Replace both standard streams, for the rest of the process."""
    _outputs.append(Forgiving(sys.stdout))
    sys.stdout = _outputs[-1]
    sys.stderr = Forgiving(sys.stderr)


def output_failure() -> OSError | None:
    """The error by which standard output was lost, if any. A reader that has seen enough, such as head, is none."""
    for stream in _outputs:
        stream.flush()
        if stream.failure and stream.failure.errno not in _CLOSED_PIPE:
            return stream.failure
    return None
