"""Run one method through the folds of one protocol."""

from pathlib import Path

from harbench.evaluation import predictions
from harbench.evaluation.folds import Timings, evaluate
from harbench.features.extraction import FeatureSet
from harbench.files import write_json
from harbench.methods.registry import Recipe


def run(
    features: Path,
    recipe: Recipe,
    protocol: str,
    seed: int,
    output: Path,
    timings: Path,
    origin: predictions.Software,
    part: int = 0,
    parts: int = 1,
) -> None:
    loaded, spent = FeatureSet.load(features), Timings()
    made = evaluate(loaded, recipe, protocol, seed, part=part, parts=parts, timings=spent)
    predictions.save(made, output, predictions.describe(loaded, recipe, seed) | origin())
    write_json(timings, spent.totals)
