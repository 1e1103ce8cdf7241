"""The stream of bytes to and from an engine."""

import queue
import select
import socket
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Protocol

from ._errors import EngineError

_READ_BYTES = 1 << 16


class Link(Protocol):
    def exchange(self, outgoing: bytes, *, waits: bool) -> tuple[int, bytes | None]:
        """The count of bytes that it sent, and what it received: None for nothing yet, and empty at the end."""

    def close(self) -> None: ...


class SocketLink:
    """Reads while it writes, so that neither side can fill its buffer and wait for the other."""

    def __init__(self, stream: socket.socket) -> None:
        self._stream = stream
        stream.setblocking(False)

    @staticmethod
    def start(command: Sequence[str], descriptor: int) -> tuple[Link, subprocess.Popen[bytes]]:
        ours, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, Ctrl-C interrupts Python and leaves the engine for the next call.
            process = subprocess.Popen(
                command, stdin=theirs.fileno(), stdout=theirs.fileno(), pass_fds=[descriptor], start_new_session=True
            )
        return SocketLink(ours), process

    @staticmethod
    def connect(path: str) -> Link:
        if not hasattr(socket, "AF_UNIX"):
            raise EngineError("socket= needs Unix sockets, which this system lacks; leave it out")
        stream = socket.socket(socket.AF_UNIX)
        try:
            stream.connect(path)
        except OSError as error:
            stream.close()
            raise EngineError(f"cannot connect to {path}: {error.strerror or error}") from error
        return SocketLink(stream)

    def exchange(self, outgoing: bytes, *, waits: bool) -> tuple[int, bytes | None]:
        poller = select.poll()
        poller.register(self._stream, select.POLLIN | (select.POLLOUT if outgoing else 0))
        events = sum(event for _, event in poller.poll(None if waits else 0))
        try:
            if events & ~select.POLLOUT:
                return 0, self._stream.recv(_READ_BYTES)
            return self._stream.send(outgoing) if events else 0, None
        except ConnectionError:
            return 0, b""

    def close(self) -> None:
        self._stream.close()


class PipeLink:
    """For Windows, which cannot poll a pipe or give a child a socket as its standard input. A thread reads."""

    #: Windows lets Ctrl-C in only between waits.
    _WAIT_SECONDS = 0.2

    def __init__(self, to_engine: IO[bytes], from_engine: IO[bytes]) -> None:
        self._to_engine = to_engine
        self._received: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(from_engine,), daemon=True).start()

    @staticmethod
    def start(command: Sequence[str]) -> tuple[Link, subprocess.Popen[bytes]]:
        own_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, creationflags=own_group
        )
        assert process.stdin is not None and process.stdout is not None
        return PipeLink(process.stdin, process.stdout), process

    def exchange(self, outgoing: bytes, *, waits: bool) -> tuple[int, bytes | None]:
        try:
            if outgoing:
                return self._to_engine.write(outgoing), None
            return 0, self._received.get(waits, self._WAIT_SECONDS)
        except queue.Empty:
            return 0, None
        except OSError:
            return 0, b""

    def close(self) -> None:
        with suppress(OSError):
            self._to_engine.close()

    def _read(self, from_engine: IO[bytes]) -> None:
        with from_engine, suppress(OSError):
            while chunk := from_engine.read(_READ_BYTES):
                self._received.put(chunk)
        self._received.put(b"")
