"""Scoring a given design: who is served from where, how quickly, and what each station is worth."""

from robust_design.questions.evaluate.records import Evaluation
from robust_design.questions.evaluate.run import evaluate

__all__ = ["Evaluation", "evaluate"]
