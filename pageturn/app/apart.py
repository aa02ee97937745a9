"""Long work in a process of its own and at low priority, where it can neither delay listening nor crash it."""

import os
import pickle
import sys
from collections.abc import Callable, Iterator
from io import BufferedReader
from typing import IO, Any, Generic, TypeVar, cast

from pageturn.errors import PageturnError
from pageturn.support.garbage import few_collections
from pageturn.support.processes import give_way, start_python

Item = TypeVar("Item")


class Apart(Generic[Item]):
    """Iterating gives what the generator `work(*arguments)` yields, and raises what it refuses.

    `work` is a module's own function. Any thread may `stop` it, which ends the iteration quietly.
    """

    def __init__(self, work: Callable[..., Iterator[Item]], *arguments: object) -> None:
        self._job = pickle.dumps((work, arguments))
        self._process = start_python(__name__)
        self.stopped = False

    def __iter__(self) -> Iterator[Item]:
        jobs, answers = self._process.stdin, self._process.stdout
        assert jobs and answers
        try:
            with jobs:
                jobs.write(self._job)
            while not isinstance(answer := _next_answer(answers), StopIteration):
                if isinstance(answer, PageturnError):
                    raise answer
                yield answer
        except (OSError, EOFError, pickle.UnpicklingError):
            if not self.stopped:
                raise PageturnError("the work on it stopped unexpectedly") from None
        finally:
            self._process.kill()
            self._process.wait()
            answers.close()

    def stop(self) -> None:
        self.stopped = True
        self._process.kill()


def _next_answer(answers: IO[bytes]) -> Any:
    cast(BufferedReader, answers).peek(1)  # the waiting is done first, with garbage collected as usual
    with few_collections():
        return pickle.load(answers)


def call_apart(function: Callable[..., Item], *arguments: object) -> Item:
    """What `function(*arguments)` returns."""
    (answer,) = Apart(_calling, function, arguments)
    return answer


def _calling(function: Callable[..., Item], arguments: tuple[object, ...]) -> Iterator[Item]:
    yield function(*arguments)


def private_output() -> IO[bytes]:
    """Standard output, out of reach of what libraries print."""
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return output


def _main() -> None:
    output = private_output()

    def send(answer: object) -> None:
        with few_collections():
            pickle.dump(answer, output)
        output.flush()

    give_way()
    work, arguments = pickle.load(sys.stdin.buffer)
    try:
        for item in work(*arguments):
            send(item)
        send(StopIteration())
    except PageturnError as error:
        send(PageturnError(str(error)))


if __name__ == "__main__":
    _main()
