"""From FT-ICR transients to molecular formulas.

>>> result = icrx.run("river.csv")
>>> result.peaks

Keyword options are those of the command line, with underscores for dashes; `icrx.options()` lists them.
`icrx.plots` has the usual figures, and needs Matplotlib.
"""

from icrx import _core, plots
from icrx._errors import DataError, Error, IcrxWarning, OptionError
from icrx._options import options
from icrx._result import Result, load
from icrx._run import assign, process, run
from icrx._study import Batch, Comparison, batch, compare, find

__version__ = _core.version()
__all__ = [
    "Batch",
    "Comparison",
    "DataError",
    "Error",
    "IcrxWarning",
    "OptionError",
    "Result",
    "assign",
    "batch",
    "compare",
    "find",
    "load",
    "options",
    "plots",
    "process",
    "run",
]
