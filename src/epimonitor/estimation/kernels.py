"""Kernel sums along one axis of a surface, in time linear in its length."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from math import ceil

import numpy as np

from epimonitor.estimation.surfaces import Array

# A wide kernel gives so smooth an estimate that it is computed at nodes and interpolated, as in loess.
NODES_PER_BANDWIDTH = 16
BLOCK_ROWS = 16


@dataclass(frozen=True)
class Kernel:
    """A weight for each offset u, in bandwidths, that is 0 beyond `reach`."""

    weight: Callable[[Array], Array]
    reach: float = 1.0
    smooth: bool = True
    """False for a kernel with a kink or a jump, whose estimate cannot be interpolated."""


# Named functions, because a fit holds its kernel and must survive pickling.
def _parabola(u: Array) -> Array:
    return np.clip(1 - u**2, 0, None)


def _sextic(u: Array) -> Array:
    return _parabola(u) ** 6


def _bell(u: Array) -> Array:
    return np.exp(-(u**2) / 2)


def _left_half(u: Array) -> Array:
    return _sextic(u) * (u <= 0)


def _right_half(u: Array) -> Array:
    return _sextic(u) * (u >= 0)


SEXTIC = Kernel(_sextic)
EPANECHNIKOV = Kernel(_parabola, smooth=False)
GAUSSIAN = Kernel(_bell, reach=8.0)
LEFT_SIDED = Kernel(_left_half, smooth=False)
RIGHT_SIDED = Kernel(_right_half, smooth=False)


class BandedMatrix:
    """A matrix kept as the dense blocks along its band."""

    def __init__(
        self, rows: Array, columns: Array, reach: float, entries: Callable[[Array, Array], Array], dtype: np.dtype
    ) -> None:
        self.size = len(rows)
        self.blocks = []
        spacing = (rows[-1] - rows[0]) / (len(rows) - 1) if len(rows) > 1 else 1.0
        step = max(BLOCK_ROWS, int(min(2 * reach / spacing, len(rows))))
        for start in range(0, len(rows), step):
            here = rows[start : start + step]
            near = slice(*np.searchsorted(columns, [here[0] - reach, here[-1] + reach + 1e-9]))
            block = entries(here[:, None], columns[None, near]).astype(dtype)
            self.blocks.append((slice(start, start + step), near, block, block.T.copy()))

    def along_lags(self, values: Array) -> Array:
        out = np.empty((*values.shape[:-2], self.size, values.shape[-1]), values.dtype)
        for rows, near, block, _ in self.blocks:
            np.matmul(block, values[..., near, :], out=out[..., rows, :])
        return out

    def along_dates(self, values: Array) -> Array:
        flat = values.reshape(-1, values.shape[-1])
        out = np.empty((len(flat), self.size), values.dtype)
        for rows, near, _, transposed in self.blocks:
            np.matmul(flat[:, near], transposed, out=out[:, rows])
        return out.reshape(*values.shape[:-1], self.size)


@dataclass(frozen=True)
class Axis:
    """`moments[p]` sums weight × offsetᵖ around each node; `fill` interpolates nodes to days, if they differ."""

    moments: tuple[BandedMatrix, ...]
    fill: BandedMatrix | None


@lru_cache(maxsize=32)
def axis(size: int, bandwidth: float, kernel: Kernel, dtype: np.dtype) -> Axis:
    days = np.arange(size, dtype=float)
    count = max(4, ceil((size - 1) * NODES_PER_BANDWIDTH / bandwidth) + 1)
    sparse = kernel.smooth and 2 * count <= size
    nodes = np.linspace(0, size - 1, count) if sparse else days

    def moment(power: int, node: Array, day: Array) -> Array:
        return kernel.weight((day - node) / bandwidth) * ((day - node) / min(bandwidth, size)) ** power

    reach = kernel.reach * bandwidth
    moments = tuple(BandedMatrix(nodes, days, reach, partial(moment, power), dtype) for power in range(3))
    if not sparse:
        return Axis(moments, None)
    return Axis(moments, BandedMatrix(days, nodes, 4 * nodes[1], partial(_cubic_weights, nodes[1], count), dtype))


def _cubic_weights(spacing: float, count: int, day: Array, node: Array) -> Array:
    """Lagrange weights of the four nodes nearest to each day."""
    first = np.clip(np.floor(day / spacing) - 1, 0, count - 4)
    x, place = day / spacing - first, np.rint(node / spacing) - first
    weights = [
        -(x - 1) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        -x * (x - 1) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    ]
    return np.select([place == index for index in range(4)], weights)
