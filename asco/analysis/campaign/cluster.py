"""A Dask cluster as a campaign's workers."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from importlib import import_module

from asco.analysis.campaign.workers import A, R, WorkerLostError
from asco.errors import InputError

_CONNECT_SECONDS = 10
_LEAST_SLOTS = 32


class Cluster:
    """Dask itself gives the tasks of a worker that dies to the others."""

    def __init__(self, address: str) -> None:
        try:
            self._dask = import_module("distributed")
        except ImportError:
            raise InputError(
                "scheduler: Dask is not installed; install asco with its `cluster` extra"
            ) from None
        self._address = address
        # A failure is reported once, below. Dask would add tracebacks: in its log, and from the
        # finaliser of a client that never connected.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        client = type("Client", (self._dask.Client,), {"__del__": lambda _: None})
        try:
            self._client = client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"scheduler: cannot reach {address}: {error}; "
                "give the address that `dask scheduler` prints"
            ) from None
        # More than the cluster runs at once, so that workers that join later find work.
        self.slots = max(_LEAST_SLOTS, 2 * sum(self._client.nthreads().values()))

    def submit(self, function: Callable[[A], R], argument: A) -> Future[R]:
        """Dask's own executor can leave a future pending for ever when the scheduler is lost."""
        future: Future[R] = Future()

        def call() -> None:
            try:
                future.set_result(self._client.submit(function, argument, pure=False).result())
            except InputError as error:
                future.set_exception(error)
            except self._dask.KilledWorker:
                future.set_exception(WorkerLostError("every worker that ran it died"))
            except BaseException as error:
                future.set_exception(self._failure(error))

        threading.Thread(target=call, daemon=True).start()
        return future

    def close(self) -> None:
        self._client.close()

    def _failure(self, error: BaseException) -> InputError:
        cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
        return InputError(
            f"scheduler: the cluster at {self._address} failed: {cause}; check that it is up "
            "and that its workers have this version of asco, then run the command again"
        )
