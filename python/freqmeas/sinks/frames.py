"""Reports as a table of pandas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..report import Array
from .csv_writer import NAMES, TIMES, cells

if TYPE_CHECKING:
    from pandas import DataFrame


def need_pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("to_pandas needs pandas: apt install python3-pandas, or pip install pandas") from None
    return pandas


def data_frame(reports: Array, columns: Sequence[str], is_utc: bool) -> DataFrame:
    pandas = need_pandas()
    table = pandas.DataFrame({name: cells(reports, name) if name in NAMES else reports[name] for name in columns})
    for name in set(TIMES) & set(columns):
        table[name] = pandas.to_datetime(np.rint(reports[name] * 1e6), unit="us", utc=is_utc)
    return table
