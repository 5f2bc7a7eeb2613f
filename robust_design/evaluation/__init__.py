"""Scoring a given design: who is served from where, how quickly, and what each station is worth."""

from robust_design.evaluation.records import Evaluation
from robust_design.evaluation.run import evaluate

__all__ = ["Evaluation", "evaluate"]
