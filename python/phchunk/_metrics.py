"""What the name of a metric means, and which parameters go with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._arrays import reals
from ._library import codes_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SYNONYMS = {"l1": "cityblock", "manhattan": "cityblock", "l2": "euclidean"}  # scikit-learn's names


class Metric:
    """`rule` is a function or SciPy's name, and `parameters` are its keywords."""

    def __init__(self, rule: str | Callable[..., float], parameters: Mapping[str, Any] | None) -> None:
        if not isinstance(rule, str) and not callable(rule):
            raise TypeError(f"metric is {rule!r}, not a name or a function")
        if parameters is not None and not isinstance(parameters, Mapping):
            raise TypeError(f"metric_params is {parameters!r}, not a dict such as {{'p': 3}}")
        self.rule: Any = _SYNONYMS.get(rule.lower(), rule.lower()) if isinstance(rule, str) else rule
        if self.rule == "precomputed":
            raise ValueError("metric is 'precomputed': give a distance matrix to distances_diagram")
        self.parameters = dict(parameters or {})
        if isinstance(rule, str):
            given = ((key, value) for key, value in self.parameters.items() if value is not None)
            self.parameters = {key: reals(value, key) if key in ("w", "V", "VI") else value for key, value in given}
        self.is_native = isinstance(rule, str) and not self.parameters and self.rule in codes_of("metric")
        # The metric of the options, which is idle where SciPy measures the points.
        self.for_library = str(self.rule) if self.is_native else "euclidean"
        is_euclidean = self.is_native and self.rule == "euclidean"
        self.kind: Literal["euclidean", "points"] = "euclidean" if is_euclidean else "points"

    def parameters_for(self, points: NDArray[Any]) -> dict[str, Any]:
        """The parameters, with those that SciPy would estimate from whichever of the points it is shown."""
        # SciPy knows a function by its name, too.
        name = self.rule.removeprefix("test_") if isinstance(self.rule, str) else getattr(self.rule, "__name__", None)
        if name in ("seuclidean", "se", "s") and self.parameters.get("V") is None:
            return {**self.parameters, "V": np.var(np.asarray(points, float), axis=0, ddof=1)}
        if name in ("mahalanobis", "mahal", "mah") and self.parameters.get("VI") is None:
            if len(points) <= points.shape[1]:
                raise ValueError(f"the covariance of {len(points)} points with {points.shape[1]} axes is singular")
            return {**self.parameters, "VI": np.linalg.inv(np.atleast_2d(np.cov(np.asarray(points, float).T))).T}
        return self.parameters
