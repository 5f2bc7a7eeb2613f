import math

import highspy
import pytest

from robust_design.questions.export import export_model
from robust_design.questions.question import Question
from robust_design.settings import Settings
from tests.solving.brute import random_case

GOALS = [{"objective": objective, "alpha": 0.6} for objective in ("worst", "regret", "mean", "cvar")]
GOALS += [{"lose": 1}, {"normal_day_limit": 0.02}, {"backup": (0.7, 0.3)}]


@pytest.mark.parametrize("ending", ["MPS", "lp"])
@pytest.mark.parametrize("goal", GOALS, ids=str)
def test_highs_solves_the_exported_model_to_the_optimum(tmp_path, ending, goal):
    solved = 0
    for seed in range(20):
        case, path = random_case(seed), tmp_path / f"model.{ending}"
        case.shares, asked = goal.get("backup", (1,)), {key: goal[key] for key in goal.keys() - {"backup"}}
        optimum = min(case.values(**asked).values()) if case.problem.stations > goal.get("lose", 0) else math.inf
        if optimum == math.inf:
            continue
        export_model(Question(case.problem, Settings(**goal)), path)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0)
        highs.readModel(str(path.rename(path.with_name(path.name.lower()))))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-7, abs=1e-5)
        solved += 1
    assert solved >= 7
