"""Keeping the modules of release 0.1.0 importable under the names that they had then."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

PACKAGE = "mibci_helpers.data"
_SETS = "bci_iii_iiia bci_iii_iva bci_iv_2a finger graz moabb_sets physionet tables"
_TRIALS = "channels epochs gaps groups runs units"
#: Where each module is now.
MOVED = {
    **{name: f"sets.{name}" for name in _SETS.split()},
    **{name: f"storage.{name}" for name in ["download", "files", "matlab", "text"]},
    **{name: f"trials.{name}" for name in _TRIALS.split()},
    **dict.fromkeys(["events", "folders", "formats", "recording"], "recordings._released"),
    "head": "simulator.head",
    "simulated": "simulator.simulation",
}


def moved_module(name: str) -> ModuleType:
    """Return the module that was ``mibci_helpers.data.NAME``."""
    if name not in MOVED:
        raise AttributeError(f"module {PACKAGE!r} has no attribute {name!r}")
    return import_module(f"{PACKAGE}.{MOVED[name]}")


class MovedModules:
    """An import hook that answers an old name with the module itself, and not with a copy."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Claim the old names."""
        package, _, module = name.rpartition(".")
        return ModuleSpec(name, self) if package == PACKAGE and module in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make a blank module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the real module in the blank one's place."""
        sys.modules[module.__name__] = moved_module(module.__name__.rpartition(".")[2])
