"""The base class of distributions whose quantiles are found by numerical inversion."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from .base import Floats, TwoTailed
from .inversion import Inverse


class Implicit(TwoTailed):
    """A law without atoms. Its quantiles invert the log-odds, which keep their digits in both tails."""

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """Known without the quantiles."""

    def _log_odds(self, x: Floats) -> Floats:
        return np.log(self.cdf(x)) - np.log(self.sf(x))

    @cached_property
    def _inverse(self) -> Inverse:
        low, high = self.support
        grid = np.r_[low, low + 4.0 ** np.arange(-500, 500), self.kinks]
        return Inverse(self._log_odds, np.unique(np.minimum(grid, high)))

    @np.errstate(divide="ignore")
    def _quantile(self, below: Floats, above: Floats) -> Floats:
        low, high = self.support
        return np.select([below <= 0, above <= 0], [low, high], self._inverse(np.log(below) - np.log(above)))[()]
