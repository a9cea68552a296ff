"""The results of ``benchmarks/real_rivers.py``, for a book that cannot hold the archives."""

from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def real_river_test() -> "pd.DataFrame":
    """How often real rivers exceeded each method's floods, in years that it was not fitted to.

    Returns
    -------
    DataFrame
        Indexed by `group` (an archive, a class of L-CV, or "All"), `method` and `return_period`.
        `exceeded` is a percentage of years, and `loss` is the quantile loss over that of the GLO
        by L-moments. Each has a standard error.

    Examples
    --------
    >>> list(real_river_test().columns)
    ['stations', 'exceeded', 'exceeded_se', 'loss', 'loss_se']
    """
    import pandas as pd

    with files(__package__).joinpath("real_rivers.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col=["group", "method", "return_period"])
