"""Find the pipeline that detects or forecasts a subject's seizures best, and how far to trust it.

    sweep = szsweep.run("clips/", targets=["seizure"], space={"features": ["se", "plv"]})
    board = sweep.leaderboard()
    sweep.predict("new/")

The work is done by the engine, a program that this package holds and runs.
"""

from importlib import metadata

from ._alarms import to_annotations
from ._errors import DataWarning, Error, InputError
from ._progress import Progress
from ._sweep import Sweep, open, run

__all__ = ["DataWarning", "Error", "InputError", "Progress", "Sweep", "open", "run", "to_annotations"]

__version__ = metadata.version("szsweep")
