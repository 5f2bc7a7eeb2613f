"""What runs in a Ray worker, around a task."""

import ctypes
import os
import pickle
import time
import traceback
from functools import cache
from importlib import import_module
from typing import Any

import ray

from robust_design.grid import Done, TaskLostError
from robust_design_cluster.grid.launch import CALLERS_HOME
from robust_design_cluster.grid.messages import Stored

KEPT_VALUES = 4
_values: dict[str, Any] = {}


@cache
def warm() -> None:
    """Load the solver into this worker. The first worker of a node compiles for them all."""
    if home := os.environ.get(CALLERS_HOME):
        # The compiled kernels may be cached in the user's home folder.
        os.environ["HOME"] = home

    from robust_design.solver.compiling import compile_kernels

    for module in ("problem", "questions.solve", "solver.mip.highs", "solver.mip.model"):
        import_module(f"robust_design.{module}")

    compile_kernels()


def run(call: bytes, keys: list[str], *stored: list[Any]) -> bytes:
    """Run a pickled call. Its exception is returned, so that Ray neither wraps nor retries it."""
    warm()
    started, cpu_before = time.monotonic(), time.process_time()
    try:
        values = {key: _open(key, parts) for key, parts in zip(keys, stored, strict=True)}
        task, arguments = pickle.loads(call)
        value = task(*(values[a.key] if isinstance(a, Stored) else a for a in arguments))
        node = ray.get_runtime_context().get_node_id()
        seconds = time.monotonic() - started
        without_a_core = max(0.0, seconds - (time.process_time() - cpu_before))
        return pickle.dumps(Done(value, node, seconds, without_a_core), protocol=5)
    except MemoryError:
        return pickle.dumps(TaskLostError("out of memory"))
    except Exception as error:
        return _pickled(error)


def _open(key: str, parts: list[Any]) -> Any:
    """A shared value, unpickled once in each worker: that takes long with thousands of scenarios."""
    if key in _values:
        _values[key] = _values.pop(key)
    else:
        _values[key] = pickle.loads(parts[0], buffers=map(_unprotected, parts[1:]))
        if len(_values) > KEPT_VALUES:
            del _values[next(iter(_values))]
    return _values[key]


def _unprotected(part: Any) -> Any:
    """The same bytes of the object store, without a copy and without the read-only mark.

    Numba compiles a kernel again for a read-only array. No task writes to its arguments, on any grid.
    """
    view = (ctypes.c_ubyte * part.nbytes).from_address(part.ctypes.data)
    view.owner = part  # type: ignore[attr-defined]
    return view


def _pickled(error: Exception) -> bytes:
    where = "On the worker:\n" + "".join(traceback.format_exception(error))
    error.add_note(where)
    try:
        pickle.loads(pickled := pickle.dumps(error))
    except Exception:
        return pickle.dumps(RuntimeError(where))
    return pickled
