"""An agent-based epidemic simulator on Mesa, checked against exact theory.

The names in `__all__` are the public API. Each is imported when first used, so that `import abm`
and `abm --help` are instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm.api import (
        calibrate,
        fit,
        load,
        page,
        plot,
        read_tree,
        save,
        simulate,
        theory,
        validate,
    )
    from abm.compartments.agents import Individual
    from abm.compartments.model import CompartmentModel
    from abm.compartments.parameters import Compartments
    from abm.core.control import Control
    from abm.core.errors import InputError, InputWarning
    from abm.outbreak.agents import Person
    from abm.outbreak.model import OutbreakModel
    from abm.outbreak.parameters import Outbreak
    from abm.studies.results import Results
    from abm.trees.tree import Tree

__all__ = [
    "CompartmentModel",
    "Compartments",
    "Control",
    "Individual",
    "InputError",
    "InputWarning",
    "Outbreak",
    "OutbreakModel",
    "Person",
    "Results",
    "Tree",
    "calibrate",
    "fit",
    "load",
    "page",
    "plot",
    "read_tree",
    "save",
    "simulate",
    "theory",
    "validate",
]

_HOMES = {
    "CompartmentModel": "compartments.model",
    "Compartments": "compartments.parameters",
    "Control": "core.control",
    "Individual": "compartments.agents",
    "InputError": "core.errors",
    "InputWarning": "core.errors",
    "Outbreak": "outbreak.parameters",
    "OutbreakModel": "outbreak.model",
    "Person": "outbreak.agents",
    "Results": "studies.results",
    "Tree": "trees.tree",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("contagion-abm")
    if name not in __all__:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(import_module(f"abm.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
