"""Ctrl-C during a long job.

Python hears a signal only between calls, and one call into LAPACK can take minutes. So a large job
runs in a thread of its own while the main one waits. Once abandoned, it stops at its next checkpoint.
"""

import atexit
import contextvars
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from estimators import _threads, _warn

Result = TypeVar("Result")

# On a smaller design no single call takes a second.
_MANY_ENTRIES, _MANY_COLUMNS = 2**21, 1500
_NAME = "estimators-job"
# On Windows a wait hears no signal until it ends.
_WAIT_SECONDS = 0.1


def run(job: Callable[[], Result], shape: tuple[int, ...]) -> Result:
    """Return `job()`, run within the caller's budget of threads so that Ctrl-C can stop the wait.

    The job must change nothing that its caller can see.
    """
    is_large = shape[0] * shape[1] >= _MANY_ENTRIES or shape[1] > _MANY_COLUMNS
    if not is_large or threading.current_thread() is not threading.main_thread():
        return job()
    outcome: Future[Result] = Future()
    abandoned, caller = threading.Event(), _warn.users_line()

    def work() -> None:
        _warn.caller.set(caller)
        try:
            with _threads.threads(abandoned=abandoned):
                outcome.set_result(job())
        except BaseException as error:
            outcome.set_exception(error)

    context = contextvars.copy_context()
    thread = threading.Thread(target=context.run, args=(work,), name=_NAME, daemon=True)
    try:
        thread.start()
        while not wait([outcome], _WAIT_SECONDS).done:
            pass
    finally:
        abandoned.set()
    thread.join()
    return outcome.result()


@atexit.register
def _let_abandoned_jobs_end() -> None:
    """Wait for abandoned jobs at a normal exit, so that none is using BLAS as it shuts down.

    BLAS frees its buffers at a normal exit. After Ctrl-C, Python kills itself before that.
    """
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt) or hasattr(sys, "ps1"):
        for thread in threading.enumerate():
            if thread.name == _NAME:
                thread.join()
