"""A job's results in the store: what they are, what may replace them, and what `fetch` gives."""

import hashlib
import zipfile
from collections.abc import Callable
from pathlib import Path

from robust_design.errors import RobustDesignError
from robust_design_cluster.jobs.journal import Ending
from robust_design_cluster.jobs.records import Answer, Record
from robust_design_cluster.jobs.store import CHECKPOINT, RESULTS, Store, StoreError
from robust_design_cluster.jobs.upload import is_whole

Rescue = Callable[[Store, str, Path], None]
"""Writes the results of a job's checkpoint to a zip file."""

EARLIER = "These are the results of an earlier run of the job."
RESCUED = "This is the best design that it had saved."


def digest(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checkpoint_in(archive: Path) -> bytes | None:
    with zipfile.ZipFile(archive) as packed:
        return packed.read(CHECKPOINT) if CHECKPOINT in packed.namelist() else None


def answer_of(ending: Ending, archive: Path, checkpoint: bytes | None, follows_success: bool) -> Answer:
    return Answer(
        has_succeeded=follows_success or ending.exit_status == 0,
        summary=ending.summary,
        digest=digest(archive),
        checkpoint_digest=digest(checkpoint) if checkpoint else None,
        is_continued=bool(checkpoint),
    )


def get_answer(store: Store, record: Record, target: Path) -> Answer | None:
    """Copy the results to `target`, if the store has them whole. The file decides that, and not the record."""
    if not (store.get(record.id, RESULTS, target) and is_whole(target)):
        return None
    if record.answer and record.answer.digest in (None, digest(target)):
        return record.answer.model_copy(update={"digest": digest(target)})
    # Nothing is known of them, so they are guarded as those of a run that succeeded.
    checkpoint = checkpoint_in(target)
    is_current = checkpoint == store.read(record.id, CHECKPOINT)
    return answer_of(Ending(exit_status=0), target, checkpoint if is_current else None, follows_success=True)


def replaces(ending: Ending, earlier: Answer | None) -> bool:
    """Whether a run's results take the place of those in the store. Half a fresh start does not undo a whole run."""
    if earlier is None or ending.exit_status == 0:
        return True
    return ending.error is None and (earlier.is_continued or not earlier.has_succeeded)


def get_best(store: Store, record: Record, target: Path, rescue: Rescue) -> tuple[str | None, str]:
    """Put the job's best results in `target`. Returns a note if they are not its latest run's, and their summary."""
    answer = get_answer(store, record, target)
    is_latest = bool(record.ending and record.ending.stored)
    if answer and is_latest:
        return None, answer.summary
    checkpoint = store.read(record.id, CHECKPOINT)
    fault = f"The results of job {record.id} are damaged, or gone from the store {store.address}."
    if checkpoint and (answer is None or (answer.is_continued and answer.checkpoint_digest != digest(checkpoint))):
        rescued = target.with_name(f"{target.stem}-rescued.zip")
        try:
            rescue(store, record.id, rescued)
        except StoreError:
            raise
        except RobustDesignError:
            if not is_latest:
                fault = f"Job {record.id} has no results in the store, and its checkpoint or its input is damaged."
        else:
            rescued.replace(target)
            return f"{fault} {RESCUED}" if is_latest else RESCUED, ""
    if answer is None:
        target.unlink(missing_ok=True)
        raise RobustDesignError(f"{fault} `jobs resume {record.id}` makes them again.")
    return "Its results were still whole." if record.state == "damaged" else EARLIER, answer.summary
