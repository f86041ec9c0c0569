"""The settings that every study has."""

from typing import Annotated

from pydantic import Field

from vfbench.core.settings import Settings, Several
from vfbench.data.options import DataOptions
from vfbench.data.windows import LabelRules
from vfbench.evaluation.splits import Evaluation
from vfbench.evaluation.threshold import Threshold
from vfbench.evaluation.tuning import Tuning
from vfbench.pipeline.additions import TrainingData

FORMAT_VERSION = 2
PAPER_CLASSIFIERS = ("l1lr", "rf", "bagging", "boosting", "svm")

Seconds = Annotated[float, Field(ge=0.1, le=3600)]


class Experiment(Settings):
    format_version: int = FORMAT_VERSION
    name: str = Field("experiment", pattern=r"^[^/\\]+$")
    description: str = ""
    study: str = "leaderboard"
    seed: int = Field(0, ge=0, lt=2**31)
    plugins: Several[str] = ()
    datasets: Several[str] = Field(("public",), min_length=1)
    seconds: Several[Seconds] = Field((4.0,), min_length=1)
    features: Several[str] = ()
    classifiers: Several[str] = Field(PAPER_CLASSIFIERS, min_length=1)
    data: DataOptions = DataOptions()
    labels: LabelRules = LabelRules()
    evaluation: Evaluation = Evaluation()
    tuning: Tuning = Tuning()
    training: TrainingData = TrainingData()
    threshold: Threshold = Threshold()
