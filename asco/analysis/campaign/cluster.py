"""A Dask cluster as a campaign's workers."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future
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
        try:
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"scheduler: cannot reach {address}: {error}; "
                "give the address that `dask scheduler` prints"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        # More than the cluster runs at once, so that workers that join later find work.
        self.slots = max(_LEAST_SLOTS, 4 * sum(self._client.nthreads().values()))

    def submit(self, function: Callable[[A], R], argument: A) -> Future[R]:
        try:
            future: Future[R] = self._executor.submit(function, argument)
        except Exception as error:  # A closed client raises a bare Exception.
            raise self._failure(error) from error
        return future

    def result(self, future: Future[R]) -> R:
        try:
            return future.result()
        except InputError:
            raise
        except self._dask.KilledWorker:
            raise WorkerLostError("every worker that ran it died") from None
        except (Exception, CancelledError) as error:
            raise self._failure(error) from error

    def close(self) -> None:
        self._client.close()

    def _failure(self, error: BaseException) -> InputError:
        return InputError(
            f"scheduler: the cluster at {self._address} failed: {error!r}; check that it is up "
            "and that its workers have this version of asco, then run the command again"
        )
