"""Random numbers with addresses.

A draw depends on the seed, the path's position and what the draw is for, and on nothing else:
not the scenario, the book, the horizon, the number of paths or who computes it. Paths come in
blocks of fixed size. Each block has one stream for each purpose, a year to a row, and a row
can be reached without drawing those before it.

Every choice here is part of the results: changing one changes the digits behind saved links.
"""

from enum import IntEnum

import numpy as np

from longshadow.base.types import Array

BLOCK = 1000
"""Paths in a block."""

_HALF = BLOCK // 2


class Purpose(IntEnum):
    TREND = 0
    NOISE = 1
    WALK = 2
    PANDEMIC = 3
    SEVERITY = 4
    SIZE = 5
    SHOCK = 6
    TREND_PARAMETERS = 7
    PARAMETERS = 8


def _polar(radial: Array, angular: Array, scale: float) -> tuple[Array, Array]:
    """Box-Muller's radius and angle in float32, from two arrays of random int32.

    Unlike NumPy's own normals this uses a fixed number of bits a draw, which is what gives
    draws addresses, and it is vectorised. Its largest value is 6.7 standard deviations.
    """
    radius = radial.astype(np.float32)
    np.abs(radius, out=radius)
    radius += np.float32(0.5)
    radius *= np.float32(2.0**-31)
    np.log(radius, out=radius)
    radius *= np.float32(-2 * scale**2)
    np.sqrt(radius, out=radius)
    angle = angular.astype(np.float32)
    angle *= np.float32(np.pi * 2.0**-31)
    return radius, angle


class Draws:
    """The random numbers of one block of paths. Arrays have the block's paths as their last axis."""

    def __init__(self, seed: int, block: int) -> None:
        self._seed, self._block = seed, block

    def _stream(self, address: tuple[int, ...]) -> np.random.PCG64DXSM:
        key = (self._block, *address)
        return np.random.PCG64DXSM(np.random.SeedSequence(self._seed, spawn_key=key))

    def _bits(self, address: tuple[int, ...], rows: int, skip: int = 0) -> Array:
        stream = self._stream(address)
        stream.advance(skip * _HALF)
        return np.asarray(stream.random_raw(rows * _HALF))

    def normals(
        self, address: tuple[int, ...], years: range, width: int, scale: float = 1.0
    ) -> Array:
        """Normal draws with standard deviation `scale`, as (year, width, path)."""
        bits = self._bits(address, len(years) * width, years.start * width)
        halves = bits.view(np.int32).reshape(-1, 2, _HALF)
        radius, angle = _polar(halves[:, 0], halves[:, 1], scale)
        out = np.empty(halves.shape, np.float32)
        np.multiply(np.cos(angle), radius, out=out[:, 0])
        np.multiply(np.sin(angle, out=angle), radius, out=out[:, 1])
        return out.reshape(len(years), width, BLOCK)

    def strikes(self, address: tuple[int, ...], years: int, probability: float) -> Array:
        """Whether an event strikes, as (year, path). A higher probability only adds strikes."""
        uniforms = self._bits(address, years).view(np.uint32).reshape(years, BLOCK)
        return np.asarray(uniforms < round(probability * 2**32))

    def normals_at(self, address: tuple[int, ...], counters: Array) -> Array:
        """One standard normal for each uint64 counter, by SplitMix64; `counters` is overwritten.

        For the few cells of the few years that a pandemic strikes, where drawing all is waste.
        """
        state = counters
        state *= np.uint64(0x9E3779B97F4A7C15)
        state += np.uint64(self._stream(address).random_raw())
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
        state ^= state >> np.uint64(31)
        halves = state.view(np.int32)
        radius, angle = _polar(halves[..., ::2], halves[..., 1::2], 1.0)
        radius *= np.cos(angle, out=angle)
        return radius
