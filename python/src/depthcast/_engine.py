"""The connection to one engine. docs/protocol.md is its specification."""

import json
import os
import select
import socket
import subprocess
import threading
import warnings
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import DepthcastWarning, DeviceError, EngineError, InputError
from ._locate import engine_command
from ._memory import Lease, SharedMemory
from ._wire import Json, Shared, from_wire, to_wire

PROTOCOL_VERSION = 1
_ERRORS = {"InputError": InputError, "DeviceError": DeviceError}
_EXIT_SECONDS = 5
_READ_BYTES = 1 << 16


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
        self.stream = socket.socket(socket.AF_UNIX)
        self.process: subprocess.Popen[bytes] | None = None
        self.owner = os.getpid()

    def free(self) -> None:
        self.stream.close()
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
        if os.name != "posix":
            raise EngineError("depthcast's Python package needs Linux or macOS; on Windows use WSL")
        self._held = _Resources(SharedMemory(named=path is not None))
        self._free = weakref.finalize(self, self._held.free)
        self._lock = threading.RLock()
        self._waiting: dict[int, Request] = {}
        self._warnings: list[str] = []
        self._incoming = b""
        self._outgoing = b""
        self._last_id = 0
        self._ended: str | None = None
        _engines.add(self)
        try:
            memory = self._start(flags) if path is None else self._connect(os.fspath(path))
            self._held.stream.setblocking(False)
            self.call("hello", {"version": PROTOCOL_VERSION, "memory": memory})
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
                self._exchange(None)
            return request

    def is_done(self, request: Request) -> bool:
        with self._lock:
            if request.reply is None and self.is_open:
                self._exchange(0)
            return request.reply is not None or not self.is_open

    def wait(self, request: Request) -> Any:
        with self._lock:
            while request.reply is None:
                self._exchange(None)
            told, self._warnings = self._warnings, []
        for warning in told:
            warnings.warn(warning, DepthcastWarning, stacklevel=4)
        error = request.reply.get("error")
        if error is None:
            return from_wire(request.reply["result"], request.out)
        if error["type"] == "NeedsRoom":
            raise NeedsRoom(error["size"])
        raise _ERRORS.get(error["type"], EngineError)(error["message"])

    def close(self, reason: str = "the simulator has been closed") -> None:
        self._ended = self._ended or reason
        self._waiting.clear()
        self._free()

    def _start(self, flags: Sequence[str]) -> Json:
        held = self._held
        command = [*engine_command(), "serve", *flags]
        held.stream.close()
        held.stream, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, Ctrl-C interrupts Python and leaves the engine for the next call.
            held.process = subprocess.Popen(
                command,
                stdin=theirs.fileno(),
                stdout=theirs.fileno(),
                pass_fds=[held.memory.descriptor],
                start_new_session=True,
            )
        return {"descriptor": held.memory.descriptor}

    def _connect(self, path: str) -> Json:
        try:
            self._held.stream.connect(path)
        except OSError as error:
            raise EngineError(f"cannot connect to {path}: {error.strerror or error}") from error
        return {"path": self._held.memory.path}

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

    def _exchange(self, milliseconds: int | None) -> None:
        """Reads while it writes, so that neither side can fill its buffer and wait for the other."""
        self._check_open()
        stream = self._held.stream
        poller = select.poll()
        poller.register(stream, select.POLLIN | (select.POLLOUT if self._outgoing else 0))
        events = sum(event for _, event in poller.poll(milliseconds))
        try:
            if events & ~select.POLLOUT:
                self._receive(stream.recv(_READ_BYTES))
            elif events:
                self._outgoing = self._outgoing[stream.send(self._outgoing) :]
        except ConnectionError:
            self._receive(b"")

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
