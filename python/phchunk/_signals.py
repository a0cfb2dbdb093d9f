"""Ctrl-C during a call: the library has Python run its signal handlers, and stops if one raises.

A callback that is made from Python code needs memory that is both writable and executable, which hardened systems
forbid. So the library gets functions that CPython already has, and with them asks for the truth of a `Watcher`.
"""

from __future__ import annotations

import ctypes
import operator
import threading
from collections.abc import Callable, Generator
from types import TracebackType
from typing import Any

from ._abi import ffi, lib


class Watcher:
    """Runs the signal handlers when its truth is asked, and is true if one raises. Then it is spent.

    No exception may be left for the library's caller to find. Python can run a handler as it enters a function,
    before any `try`, so the answers come from a generator that waits inside its `try`.
    """

    interruption: BaseException | None = None
    """What a handler has raised, until `reraise` raises it again."""

    __bool__ = property(operator.attrgetter("_answer"))  # reaches the generator through no Python code

    def __init__(self) -> None:
        self._generator: Any = self._answers()
        self._answer: Callable[[], bool] = self._generator.__next__
        self._answer()

    def _answers(self) -> Generator[bool, None, None]:
        try:
            yield False
            while True:
                ctypes.pythonapi.PyErr_CheckSignals()
                yield False
        except GeneratorExit:
            return
        except BaseException as error:
            Watcher.interruption = error
            self._answer = bool
            yield True

    def is_ready(self) -> bool:
        """False once it is spent, and for a call that one of its own handlers makes."""
        # In Python 3.9 a second signal can end the generator while it deals with the first.
        return self._answer is not bool and self._generator.gi_frame is not None and not self._generator.gi_running

    def watch(self, options: Any) -> int:
        """Lets handlers run during the calls with these options, which it must outlive. Returns a status."""

        def function(kind: str, name: str) -> Any:
            return ffi.cast(kind, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)

        check = function("phc_check_fn", "PyObject_IsTrue")
        lock = function("phc_lock_fn", "PyGILState_Ensure")
        unlock = function("phc_unlock_fn", "PyGILState_Release")
        return int(lib.phc_options_set_interrupt_check(options, check, ffi.cast("void *", id(self)), lock, unlock))


class _CallbackWatcher(Watcher):
    """For interpreters without CPython's functions."""

    def __init__(self) -> None:
        # Python runs its signal handlers on entering this function. What they raise cancels the call.
        self._check = ffi.callback("phc_check_fn", lambda _: 0, error=1, onerror=self._remember)

    def _remember(self, kind: type[BaseException], error: BaseException, traceback: TracebackType) -> None:
        Watcher.interruption = error

    def is_ready(self) -> bool:
        return True

    def watch(self, options: Any) -> int:
        return int(lib.phc_options_set_interrupt_check(options, self._check, ffi.NULL, ffi.NULL, ffi.NULL))


_watcher = Watcher() if hasattr(ctypes, "pythonapi") else _CallbackWatcher()


def watcher() -> Watcher | None:
    """The watcher for a call that is about to begin. Only the main thread runs handlers."""
    global _watcher
    if threading.get_ident() != threading.main_thread().ident:
        return None
    if not _watcher.is_ready():
        Watcher.interruption = None
        _watcher = Watcher()
    return _watcher


def reraise() -> None:
    """Raises what a signal handler raised during this thread's last call, if one did."""
    error = Watcher.interruption
    if error is not None and threading.current_thread() is threading.main_thread():
        Watcher.interruption = None
        raise error
