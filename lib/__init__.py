"""Stockbook's Python API. Whatever is exported here keeps working in later releases; the subpackages may change."""

import importlib
from typing import Any

# Imported when first used, so that the command line starts quickly.
_HOMES = {
    "load": "lib.inputs.assessment",
    "InputError": "lib.inputs.errors",
    "check": "lib.report.checks",
    "new": "lib.report.scaffold",
    "simulate": "lib.report.simulate",
    "build": "lib.report.build",
    "compare": "lib.report.comparison",
    "BuildError": "lib.report.execute",
    "StoredResults": "lib.report.stored",
    "evaluate_procedures": "lib.management.mse",
    "Parameter": "lib.estimation.parameters",
    "Prior": "lib.estimation.parameters",
    "Evaluation": "lib.estimation.objective",
    "fit": "lib.estimation.fitting",
    "NotDeterminedError": "lib.estimation.fitting",
    "profile": "lib.estimation.profiles",
    "smooth_floor": "lib.estimation.likelihoods",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lib' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
