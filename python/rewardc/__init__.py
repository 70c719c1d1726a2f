"""When selfish mining pays, for any block reward that depends on chance and the time since the parent.

>>> import rewardc
>>> spec = rewardc.Spec("source block = 1; source fees = t")
>>> round(spec.threshold(gamma=0.5), 6)
0.164539
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rewardc._native import VERSION as __version__

if TYPE_CHECKING:
    from rewardc._documents import Derivation, Figure, Report
    from rewardc._errors import DataError, RewardWarning, SpecError
    from rewardc._fit import Fit, fit
    from rewardc._progress import configure
    from rewardc._record import Record
    from rewardc._results import (
        Check,
        Evaluation,
        Policy,
        Regime,
        Simulation,
        Threshold,
        Verification,
    )
    from rewardc._spec import Spec, compare
else:
    # The command must start without NumPy, whose threads would take its signals.
    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in "errors", "progress", "record", "results", "documents", "spec", "fit":
                if found := vars(import_module(f"rewardc._{module}")).get(name):
                    globals()[name] = found
                    return found
        raise AttributeError(f"module 'rewardc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Check",
    "DataError",
    "Derivation",
    "Evaluation",
    "Figure",
    "Fit",
    "Policy",
    "Record",
    "Regime",
    "Report",
    "RewardWarning",
    "Simulation",
    "Spec",
    "SpecError",
    "Threshold",
    "Verification",
    "__version__",
    "compare",
    "configure",
    "fit",
]
