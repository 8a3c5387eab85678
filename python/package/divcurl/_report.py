"""What a fit did, and how far to trust it."""

import inspect
import json
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native


class DivcurlWarning(UserWarning):
    """A reason to read a result with care."""


def warn(messages: Iterable[str]) -> None:
    """Issues warnings in the name of the first caller outside the package."""
    for message in messages:
        frame, level = inspect.currentframe(), 1
        while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
            frame, level = frame.f_back, level + 1
        warnings.warn(_native.reword(message), DivcurlWarning, stacklevel=level)


@dataclass(frozen=True, kw_only=True)
class CrossValidation:
    """How well each datum is predicted from the others."""

    error: float
    """The RMS error of a prediction, in the unit of the values. It includes the noise of the data."""
    relative_error: float
    """That error over the RMS variation of the data about their mean."""
    count: int
    """The number of data that were left out in turn."""


@dataclass(frozen=True, kw_only=True)
class Addition:
    """Something that the fit added to the simple model, because the data then predict each other better."""

    feature: str
    description: str
    error_gain: float
    """The share by which it cut the mean size of the prediction errors."""
    density_gain: float
    """The share by which it raised the density that the model gives to each number."""


class Report:
    """What a fit did, and how far to trust it. It prints as the command's report does."""

    def __init__(self, native: _native.Field, is_of_arrays: bool) -> None:
        self._document, self._lines = native.report
        self._globe, self._outlier_sites, self._is_of_arrays = native.globe, native.outlier_sites, is_of_arrays
        self._entries = self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """All of the report, as the command's `--report` writes it. For arrays, `lines` are indices from 0."""
        entries: dict[str, Any] = json.loads(self._document)
        return entries

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords with which `fit` repeats this fit on the same data. Numbers are text, with all their digits."""
        keywords = dict(self._entries["parameters"])
        if self._entries["outliers"]["dropped"]:
            keywords["drop_outliers"] = True
        if self._globe:
            keywords |= {"lonlat": True, "sphere": self._globe[0], "radius": self._globe[1]}
        return keywords

    @property
    def sites(self) -> int:
        """The number of measurements that were fitted."""
        return int(self._entries["sites"])

    @property
    def solver(self) -> str:
        """The solver that ran."""
        return str(self._entries["solver"])

    @property
    def misfit(self) -> float:
        """The RMS distance between the data and the field, over the RMS of the data."""
        return self._figure("misfit")

    @property
    def residual(self) -> float:
        """The largest error in the equations that were solved, over the largest value."""
        return self._figure("residual")

    @property
    def condition(self) -> float:
        """An estimate of the condition number of those equations."""
        return self._figure("condition")

    def _figure(self, key: str) -> float:
        """JSON has no infinity, and holds null in its place."""
        return np.inf if self._entries[key] is None else float(self._entries[key])

    @property
    def cross_validation(self) -> CrossValidation | None:
        """It is there if any parameter was chosen from the data, or if it was asked for."""
        entry = self._entries["cross_validation"]
        return None if entry is None else CrossValidation(**entry)

    @property
    def expected_error(self) -> float | None:
        """The RMS length of the field's own error over the command's default grid. Only older saved models lack it."""
        entry: float | None = self._entries["expected_error"]
        return entry

    @property
    def additions(self) -> list[Addition]:
        """What was added to the simple model, in that order."""
        return [Addition(**entry) for entry in self._entries["additions"]]

    @property
    def outliers(self) -> NDArray[np.intp]:
        """The indices of the outliers among the flattened sites, or among the rows of the `Samples`.

        A file or a Dataset has no rows for what is missing, so `outlier_sites` is easier to use there.
        A field from `load` has forgotten which rows were missing, and counts only the others.
        """
        entry = self._entries["outliers"]
        return (
            np.unique(np.array(entry["lines"], np.intp)) if self._is_of_arrays else np.array(entry["rows"], np.intp) - 1
        )

    @property
    def outlier_sites(self) -> NDArray[np.float64] | None:
        """The position of each outlier in a row. A field from `load` does not know them."""
        if self._entries["table"] is None:
            return None
        return np.array(self._outlier_sites, np.float64).reshape(-1, self._entries["dimension"])

    @property
    def warnings(self) -> list[str]:
        """Those on the reading, then those on the fit."""
        return [_native.reword(warning) for warning in self._entries["warnings"]]

    def __repr__(self) -> str:
        keywords = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        lines = (f"model: {keywords}" if line.startswith("model:") else _native.reword(line) for line in self._lines)
        return "\n".join(lines)
