"""One run: its seed and profile, and the workers that its replicates go to."""

import json
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import joblib
import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS before the limit looks for it)
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from theory_check.common.errors import InputError
from theory_check.common.precision import precise
from theory_check.common.storage import to_json
from theory_check.engine.checkpoint import Checkpoint

Value = TypeVar("Value")

_CONNECT_SECONDS = 5
# Replicates are sent to workers in pieces of about this many rows, unless that makes too many.
_ROWS_PER_PIECE, _MOST_PIECES = 1600, 64


@dataclass
class Run:
    seed: int = 0
    profile: str = "quick"
    data: Path | None = None
    jobs: int = -1
    checkpoint: Checkpoint | None = None
    progress: bool = False
    is_trial: bool = False  # of a fault, so that the first failure is all that is wanted
    _finished: dict[str, list[Any]] = field(default_factory=dict, repr=False)

    def by_profile(self, quick: Value, full: Value) -> Value:
        return quick if self.profile == "quick" else full

    def command(self, name: str) -> str:
        """The command line that repeats this run, with no path of this machine in it."""
        data = " --data DATA" if self.data else ""
        return f"theory-check {name} --profile {self.profile} --seed {self.seed}{data}"

    def map(
        self,
        name: str,
        function: Callable[..., Value],
        arguments: Sequence[tuple[Any, ...]],
        batch: int = 1,
        title: str = "",
        stream: str = "",
    ) -> list[Value]:
        """`function(*arguments[i], rng)` for each i, passed through JSON, and computed once per `name`.

        Each call has its own generator, spawned from the seed, the name and i. So the results do
        not depend on the workers, on `batch` (calls per saved piece), or on what else was run.
        The progress bar shows `title`, or else the name. A `stream` takes the name's place in the seed.
        """
        if name not in self._finished:
            self._finished[name] = self._compute(
                name, function, arguments, batch, title or name, stream or name
            )
        return self._finished[name]

    def _compute(
        self,
        name: str,
        function: Any,
        arguments: Sequence[tuple[Any, ...]],
        batch: int,
        title: str,
        stream: str,
    ) -> list[Any]:
        starts = range(0, len(arguments), batch)
        store = self.checkpoint
        pieces = store.load(name, starts) if store else {}
        workers = joblib.Parallel(self.jobs, return_as="generator_unordered", batch_size=1)
        shown = self.progress and sys.stderr.isatty()
        bar = tqdm(
            desc=title, total=len(starts), initial=len(pieces), leave=False, disable=not shown
        )
        with bar, warnings.catch_warnings():
            # joblib replaces a worker that has grown, as one does by importing cvxpy, and warns from
            # its own thread. Where warnings are errors that thread would die, and the run would hang.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            while missing := [start for start in starts if start not in pieces]:
                with store.reserving(name, missing) if store else nullcontext(missing) as ours:
                    calls = (
                        joblib.delayed(_piece)(
                            function, arguments[i : i + batch], self.seed, stream, i
                        )
                        for i in ours
                    )
                    for start, text in workers(calls):
                        pieces[start] = text
                        if store:
                            store.save(name, start, text)
                        bar.update()
                if store:
                    pieces |= store.load(name, set(missing) - pieces.keys())
        return [value for start in starts for value in json.loads(pieces[start])]


def by_size(
    run: Run,
    name: str,
    function: Callable[..., Value],
    counts: Mapping[int, int],
    *fixed: Any,
    stream: str = "",
) -> dict[int, list[Value]]:
    """`counts[n]` replicates of `function(*fixed, n, rng)` at each n.

    Each size has its own streams, so adding a size leaves the others as they were.
    """
    return {
        n: run.map(
            f"{name}, n = {n}",
            function,
            [(*fixed, n)] * count,
            batch=max(1, min(_ROWS_PER_PIECE // n, count // 2), count // _MOST_PIECES),
            stream=stream and f"{stream}, n = {n}",
        )
        for n, count in sorted(counts.items())
    }


def jobs_for(function: Any) -> int:
    """The `jobs` to use: every core if a user's function can be sent to workers, and otherwise one."""
    try:
        joblib.Parallel(-1)([joblib.delayed(callable)(function)])
    except Exception:
        return 1
    return -1


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding them takes as long as a small piece, and only an import can add one."""
    return ThreadpoolController()


def _piece(
    function: Any, arguments: Sequence[tuple[Any, ...]], seed: int, name: str, start: int
) -> tuple[int, str]:
    values = []
    # One thread everywhere, so that a worker rounds exactly as a serial run does.
    # Work within work stays here too: a fault is planted in this process only.
    one_thread = _thread_pools(len(sys.modules)).limit(limits=1)
    with one_thread, joblib.parallel_config(backend="sequential"), precise():
        for index, call_arguments in enumerate(arguments, start):
            stream = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(name.encode()), index))
            values.append(function(*call_arguments, np.random.default_rng(stream)))
    return start, to_json(values)


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Send the replicates of every run inside the block to the Dask scheduler at `address`."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask; install the "dask" extra.') from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}.") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError as error:
            raise InputError(
                f"The Dask scheduler at {address} has no workers; start one."
            ) from error
        # Hypothesis, cvxpy's compiled problems and planted faults all keep process-wide state.
        if max(client.nthreads().values(), default=1) > 1:
            raise InputError("Each Dask worker must have one thread; start them with --nthreads 1.")
        with joblib.parallel_config(backend="dask") as config:
            # Told of a single core, joblib would do the work itself.
            backend, count = config["backend"], config["backend"].effective_n_jobs
            backend.effective_n_jobs = lambda n_jobs: max(count(n_jobs), 2)
            yield
