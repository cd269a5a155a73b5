"""What a study asks of its workers, wherever they are."""

from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future

import pyarrow as pa

from abm.core.errors import InputError
from abm.core.own_code import NO_CODE
from abm.studies.kinds.kind import Job
from abm.studies.running.failures import Failure
from abm.studies.running.parcels import Parcel, Simulate, attempt


class Workers:
    """Threads of this process."""

    def __init__(self, executor: Executor, size: int) -> None:
        self.executor = executor
        self.size = size

    def submit(self, simulate: Simulate, job: Job, runs: range) -> Future:
        return self.executor.submit(simulate, job, runs)

    def result(self, future: Future) -> pa.Table:
        return future.result()

    def withdraw(self, future: Future) -> bool:
        """Take back a chunk, if it is known not to have begun."""
        return future.cancel()

    def check(self) -> None:
        """Raises if there is no longer any hope of an answer."""


class Processes(Workers):
    def submit(self, simulate: Simulate, job: Job, runs: range) -> Future:
        try:
            parcel = Parcel.of(job.code)
            return self.executor.submit(attempt, simulate, job._replace(code=NO_CODE), parcel, runs)
        except (InputError, BrokenExecutor) as error:  # The chunks under way are still wanted.
            failed: Future = Future()
            failed.set_exception(error)
            return failed

    def result(self, future: Future) -> pa.Table:
        try:
            result = future.result()
        except (BrokenExecutor, CancelledError):
            raise InputError(
                "the workers were lost. A study with a folder resumes when run again"
            ) from None
        if isinstance(result, Failure):
            raise result.exception()
        return result

    def withdraw(self, future: Future) -> bool:
        return False
