"""What surrounds the phases of one run: its clock, its grid, and its events."""

import time

from robust_design import events
from robust_design.context import RunContext
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.questions.question import Question
from robust_design.scoring.comparison import seconds_for_worst_loss


class Run:
    def __init__(self, question: Question, context: RunContext) -> None:
        self.asked = question
        """With its hazards, where the phases work on a sample of them."""
        self.settings = settings = question.settings
        self.context = context
        self._started = time.monotonic()
        seconds = settings.time_limit - context.read_seconds - context.closing_seconds
        seconds -= min(seconds / 2, seconds_for_worst_loss(question.problem))
        self.end = Deadline.of(seconds, settings.work_limit)
        self.deadline = self.end
        """Of the solving, which leaves time for alternatives and for the fresh draws."""
        self.tasks = Tasks(context.grid, self.emit, self.deadline)
        self.phase = events.Phases(self.emit)
        self.listeners: list[events.Listener] = [context.listener] if context.listener else []
        self.interrupted = False
        self.notes: list[str] = []
        self.nodes = 0

    @property
    def seconds(self) -> float:
        """Since the run began, reading included."""
        return self.context.read_seconds + time.monotonic() - self._started

    def keep_back(self, seconds: float) -> None:
        """End the solving so much sooner."""
        self.deadline = self.tasks.deadline = Deadline(self.deadline.left - seconds, self.end.work)

    def note(self, text: str) -> None:
        self.emit(events.Notice(text))

    def announce(self, text: str) -> None:
        """Tell the listeners something that does not belong in the result."""
        for listener in self.listeners:
            listener(events.Notice(text))

    def emit(self, event: events.Event) -> None:
        if isinstance(event, events.Notice):
            if event.text in self.notes:
                return
            self.notes.append(event.text)
        elif isinstance(event, events.NodesSearched):
            self.nodes += event.count
        for listener in self.listeners:
            listener(event)
