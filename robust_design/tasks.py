"""The driver's side of a grid: hand out tasks, take their answers, and keep the deadline."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from dataclasses import dataclass
from itertools import islice
from typing import Any

from robust_design.deadline import Deadline
from robust_design.events import Event, Listener, Notice, TaskChanged, TaskKind
from robust_design.grid import Done, Grid, InlineGrid, TaskLostError
from robust_design.problem import Problem
from robust_design.result import GridUse

GRACE = 0.5
"""Seconds past a deadline in which a task may still hand in what it has."""
ATTEMPTS = 3


@dataclass(eq=False)
class Ticket:
    """A task that was handed out. Once it has ended, `value` is its answer, or None if it gave none."""

    kind: TaskKind
    call: tuple[Any, ...]
    patience: float
    future: "futures.Future[Done]"
    started: float
    attempt: int = 1
    value: Any = None


class Tasks:
    def __init__(self, grid: Grid | None, listener: Listener | None, deadline: Deadline | None) -> None:
        self.grid = grid or InlineGrid()
        self.deadline = deadline or Deadline(float("inf"))
        self.while_waiting: Callable[[], None] = lambda: None
        self._listener = listener
        self._problem: tuple[Problem, Any] | None = None
        self._out: set[Ticket] = set()
        self._nodes: set[str] = set()
        self._finished = self._lost = 0

    @property
    def use(self) -> GridUse:
        return GridUse(kind=self.grid.kind, nodes=len(self._nodes), tasks=self._finished, lost=self._lost)

    def emit(self, event: Event) -> None:
        if self._listener:
            self._listener(event)

    def share(self, problem: Problem) -> Any:
        """The grid's handle for the problem, which is stored only once."""
        if self._problem is None or self._problem[0] is not problem:
            self._problem = problem, self.grid.share(problem)
        return self._problem[1]

    def start(self, kind: TaskKind, *call: Any, patience: float = float("inf")) -> Ticket:
        """Submit `call`, a function and its arguments. Out for more than `patience` seconds, it is stuck."""
        self.emit(TaskChanged(kind, "submitted"))
        ticket = Ticket(kind, call, patience, self.grid.submit(*call), time.monotonic())
        self._out.add(ticket)
        return ticket

    def wait(self, tickets: Iterable[Ticket], deadline: Deadline | None = None) -> list[Ticket]:
        """Wait until some of the tickets have ended, and return those. After the deadline, all have."""
        tickets = list(tickets)
        end = time.monotonic() + (deadline or self.deadline).left + GRACE
        end = min(end, self.deadline.end + GRACE)
        while True:
            # Short waits let Ctrl-C through on every platform.
            timeout = min(0.2, max(0.0, end - time.monotonic()))
            futures.wait([ticket.future for ticket in tickets], timeout, futures.FIRST_COMPLETED)
            self.while_waiting()
            if ended := [ticket for ticket in tickets if self._has_ended(ticket)]:
                return ended
            if time.monotonic() >= end:
                self.cancel(tickets)
                return tickets

    def cancel(self, tickets: Iterable[Ticket] | None = None) -> None:
        """Stop these tasks, or all that are out."""
        for ticket in list(self._out if tickets is None else tickets):
            if ticket in self._out:
                self._out.remove(ticket)
                self.grid.cancel(ticket.future)
                self.emit(TaskChanged(ticket.kind, "cancelled"))

    def run(self, kind: TaskKind, *call: Any, deadline: Deadline | None = None, patience: float = float("inf")) -> Any:
        """One task's answer; None if it gave none in time."""
        return self.wait([self.start(kind, *call, patience=patience)], deadline)[0].value

    def map(
        self,
        kind: TaskKind,
        function: Callable[..., Any],
        messages: Iterable[tuple[Any, ...]],
        deadline: Deadline | None = None,
        patience: float = float("inf"),
    ) -> Iterator[tuple[int, Any]]:
        """Yield (position, answer) as tasks finish, with one in flight per worker, until the deadline."""
        deadline = deadline or self.deadline
        waiting = enumerate(messages)
        out: dict[Ticket, int] = {}
        try:
            while True:
                room = 0 if deadline.passed else max(0, self.grid.workers - len(out))
                for position, message in islice(waiting, room):
                    out[self.start(kind, function, *message, patience=patience)] = position
                if not out:
                    return
                for ticket in self.wait(out, deadline):
                    position = out.pop(ticket)
                    if ticket.value is not None:
                        yield position, ticket.value
        finally:
            self.cancel(out)

    def _has_ended(self, ticket: Ticket) -> bool:
        if not ticket.future.done():
            if time.monotonic() - ticket.started < ticket.patience:
                return False
            self.grid.cancel(ticket.future)
            ticket.patience *= 2
            return self._give_up_or_repeat(ticket, "it was stuck")
        try:
            done = ticket.future.result()
        except TaskLostError as error:
            return self._give_up_or_repeat(ticket, str(error))
        self._out.remove(ticket)
        self._nodes.add(done.node)
        self._finished += 1
        ticket.value = done.value
        self.emit(TaskChanged(ticket.kind, "finished", done.seconds, done.retries + ticket.attempt - 1))
        return True

    def _give_up_or_repeat(self, ticket: Ticket, reason: str) -> bool:
        self._lost += 1
        self.emit(TaskChanged(ticket.kind, "failed"))
        if ticket.attempt == ATTEMPTS:
            self._out.remove(ticket)
            self.emit(Notice(f"A task ({ticket.kind}) was lost {ATTEMPTS} times: {reason}"))
            return True
        self.emit(TaskChanged(ticket.kind, "submitted"))
        ticket.future, ticket.started = self.grid.submit(*ticket.call), time.monotonic()
        ticket.attempt += 1
        return False


def batches(scenarios: list[int], tasks: Tasks) -> Iterator[list[int]]:
    """The scenarios in order, singly while they are few, and in runs of up to eight where overhead would count."""
    position = 0
    while position < len(scenarios):
        size = min(8, 1 + (len(scenarios) - position) // (16 * tasks.grid.workers))
        yield scenarios[position : position + size]
        position += size
