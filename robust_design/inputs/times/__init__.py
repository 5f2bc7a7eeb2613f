"""Site-to-place times: from a long or wide table, a routing tool's export, roads, or great circles."""

from robust_design.inputs.times.sources import BaseTimes, base_times, scenario_times

__all__ = ["BaseTimes", "base_times", "scenario_times"]
