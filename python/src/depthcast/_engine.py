"""The connection to one engine. docs/protocol.md is its specification."""

import json
import os
import subprocess
import threading
import warnings
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._errors import DepthcastWarning, DeviceError, EngineError, InputError
from ._link import Link, PipeLink, SocketLink
from ._locate import engine_command
from ._memory import Lease, SharedMemory
from ._version import __version__
from ._wire import Json, Shared, from_wire, to_wire

PROTOCOL_VERSION = 1
_ERRORS = {"InputError": InputError, "DeviceError": DeviceError}
_EXIT_SECONDS = 5
_IS_POSIX = os.name == "posix"


class NeedsRoom(Exception):
    def __init__(self, size: int) -> None:
        self.size = size


class Request:
    """Holds its regions until the engine has answered, even if its caller has lost interest."""

    def __init__(self, inputs: list[Lease], out: Lease | None) -> None:
        self.inputs = inputs
        self.out = out
        self.reply: Json = None


class _Resources:
    """What must be freed, apart from the Engine, so that a finalizer can hold it."""

    def __init__(self, memory: SharedMemory) -> None:
        self.memory = memory
        self.link: Link | None = None
        self.process: subprocess.Popen[bytes] | None = None
        self.owner = os.getpid()

    def free(self) -> None:
        if self.link is not None:
            self.link.close()
        if os.getpid() != self.owner:
            self.memory.path = None
        self.memory.close()
        if self.process is None or os.getpid() != self.owner:
            return
        try:
            self.process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


_engines: "weakref.WeakSet[Engine]" = weakref.WeakSet()


class Engine:
    """Starts an engine of its own, or connects to the `depthcast serve --socket` at `path`."""

    def __init__(self, path: str | os.PathLike[str] | None = None, flags: Sequence[str] = ()) -> None:
        self._held = _Resources(SharedMemory(named=path is not None or not _IS_POSIX))
        self._free = weakref.finalize(self, self._held.free)
        self._lock = threading.RLock()
        self._waiting: dict[int, Request] = {}
        self._warnings: list[str] = []
        self._collected: list[str] | None = None
        self._incoming = b""
        self._outgoing = b""
        self._last_id = 0
        self._ended: str | None = None
        _engines.add(self)
        try:
            self._greet(self._start(flags) if path is None else self._connect(os.fspath(path)))
            self._held.memory.unlink()
        except BaseException:
            self.close()
            raise

    @property
    def is_open(self) -> bool:
        return self._ended is None

    def call(self, method: str, params: Mapping[str, object], room: int = 0) -> Any:
        """`room` is a guess at the bytes of the reply's arrays."""
        try:
            return self.wait(self.send(method, params, room))
        except NeedsRoom as shortage:
            return self.wait(self.send(method, params, shortage.size))

    def send(self, method: str, params: Mapping[str, object], room: int = 0) -> Request:
        with self._lock:
            self._check_open()
            request = Request([], self._held.memory.lease(room) if room else None)
            self._last_id += 1
            message = {
                "id": self._last_id,
                "method": method,
                "params": to_wire(params, lambda array: self._place(array, request)),
            }
            if request.out is not None:
                message["out"] = {"offset": request.out.offset, "size": len(request.out.data)}
            line = json.dumps(message, separators=(",", ":")).encode() + b"\n"
            self._waiting[self._last_id] = request
            self._outgoing += line
            while self._outgoing:
                self._exchange(waits=True)
            return request

    def is_done(self, request: Request) -> bool:
        with self._lock:
            if request.reply is None and self.is_open:
                self._exchange(waits=False)
            return request.reply is not None or not self.is_open

    def wait(self, request: Request) -> Any:
        with self._lock:
            while request.reply is None:
                self._exchange(waits=True)
            told, self._warnings = self._warnings, []
        for warning in told:
            if self._collected is None:
                warnings.warn(warning, DepthcastWarning, stacklevel=4)
            else:
                self._collected.append(warning)
        error = request.reply.get("error")
        if error is None:
            return from_wire(request.reply["result"], request.out)
        if error["type"] == "NeedsRoom":
            raise NeedsRoom(error["size"])
        raise _ERRORS.get(error["type"], EngineError)(error["message"])

    @contextmanager
    def collecting_warnings(self) -> Iterator[list[str]]:
        """They go into the list, for the caller to give as one."""
        with self._lock:
            self._collected = []
            try:
                yield self._collected
            finally:
                self._collected = None

    def close(self, reason: str = "the simulator has been closed") -> None:
        self._ended = self._ended or reason
        self._waiting.clear()
        self._free()

    def _start(self, flags: Sequence[str]) -> str:
        """Gives the engine's name, for messages."""
        held, program = self._held, engine_command()
        command = [*program, "serve", *flags]
        try:
            held.link, held.process = (
                SocketLink.start(command, held.memory.descriptor) if _IS_POSIX else PipeLink.start(command)
            )
        except OSError as error:
            raise EngineError(f"cannot start {program[0]}: {error.strerror or error}") from error
        return program[-1]

    def _connect(self, path: str) -> str:
        self._held.link = SocketLink.connect(path)
        return path

    def _greet(self, engine: str) -> None:
        memory = self._held.memory
        place = {"descriptor": memory.descriptor} if memory.path is None else {"path": memory.path}
        advice = "install the same version of both, or leave out DEPTHCAST_BIN and socket= to use the package's own"
        try:
            release = self.call("hello", {"version": PROTOCOL_VERSION, "memory": place}).get("release")
        except InputError as error:
            if "version" not in str(error):
                raise
            raise EngineError(f"the engine at {engine} does not fit this package: {error}; {advice}") from error
        if str(release).split(".")[:2] != __version__.split(".")[:2]:
            found = "is an older version" if release is None else f"is version {release}"
            raise EngineError(f"the engine at {engine} {found}, and the Python package is {__version__}; {advice}")

    def _place(self, array: Shared, request: Request) -> Json:
        dtype = np.dtype(array.dtype)
        size = array.values.size * dtype.itemsize
        lease = self._held.memory.lease(size)
        request.inputs.append(lease)
        np.copyto(lease.data[:size].view(dtype).reshape(array.values.shape), array.values, casting="unsafe")
        return {"dtype": dtype.name, "shape": list(array.values.shape), "offset": lease.offset}

    def _check_open(self) -> None:
        if self._ended is not None:
            raise EngineError(self._ended)

    def _exchange(self, *, waits: bool) -> None:
        self._check_open()
        assert self._held.link is not None
        sent, received = self._held.link.exchange(self._outgoing, waits=waits)
        self._outgoing = self._outgoing[sent:]
        if received is not None:
            self._receive(received)

    def _receive(self, chunk: bytes) -> None:
        if not chunk:
            self.close("the engine has ended")
            code = self._held.process and self._held.process.returncode
            if code:
                self._ended = (
                    f"the engine was killed by signal {-code}"
                    if code < 0
                    else f"the engine ended with exit code {code}"
                )
            self._check_open()
        *lines, self._incoming = (self._incoming + chunk).split(b"\n")
        for line in filter(None, lines):
            try:
                message = json.loads(line)
            except ValueError:
                self.close(f"the engine sent what is not JSON: {line[:80]!r}")
                self._check_open()
            if "warning" in message:
                self._warnings.append(message["warning"])
            elif self._waiting:
                # A request too large to read has no id in its reply. It can only be the last one sent.
                request = self._waiting.pop(message["id"] or self._last_id)
                request.inputs.clear()
                request.reply = message

    def _forked(self, in_child: bool) -> None:
        if in_child:
            # While a child held the stream, the engine would not notice its owner's death.
            self._lock = threading.RLock()
            self.close("this simulator belongs to another process; make one in each worker")
        elif self.is_open:
            self._held.memory.retire_leases()


def _after_fork(in_child: bool) -> None:
    for engine in list(_engines):
        engine._forked(in_child)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_parent=lambda: _after_fork(False), after_in_child=lambda: _after_fork(True))
