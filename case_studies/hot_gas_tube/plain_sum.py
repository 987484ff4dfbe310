"""The tube's hazard by a plain sum over Gauss points and fine steps of time.

It takes only the numbers of the file from the package. Each point has three flaws, along the hoop
and along the principal axes that its section has when the stress is highest.
"""

from pathlib import Path

import numpy as np

from bayesfrac.io.mesh.readers import read_results

FILE = Path(__file__).with_name("tube.frd")
_GAS_CONSTANT, _PIECES = 8.314462618e-3, 12


def _shape(x, y):
    """The eight shape functions of a quadratic section element."""
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    found = [(1 + a * x) * (1 + b * y) * (a * x + b * y - 1) / 4 for a, b in corners]
    found += [(1 - x * x) * (1 - y) / 2, (1 + x) * (1 - y * y) / 2]
    return np.array([*found, (1 - x * x) * (1 + y) / 2, (1 - x) * (1 - y * y) / 2])


def points(order=6):
    """Return the volumes in mm³, the times in h, and by step and point the values of the file."""
    first = read_results(FILE, 1)
    (cells,), steps = (b.nodes for b in first.blocks), len(first.file.times)
    places, weights = np.polynomial.legendre.leggauss(order)
    x, y = (own.ravel() for own in np.meshgrid(places, places))
    shape, nodes = _shape(x, y), first.points[cells][..., :2].transpose(2, 0, 1)
    along_x, along_y = nodes @ _shape(x + 1e-20j, y).imag, nodes @ _shape(x, y + 1e-20j).imag
    area = np.abs(along_x[0] * along_y[1] - along_x[1] * along_y[0]) * 1e40
    volume = 2 * 2 * np.pi * (nodes[0] @ shape) * area * np.outer(weights, weights).ravel()
    nodal = [first.file.read(step).nodal for step in range(steps)]
    values = {
        name[-2:]: np.array([(own[name][cells] @ shape).ravel() for own in nodal if name in own])
        for name in nodal[-1]
    }
    return volume.ravel(), np.array(first.file.times[1:]) / 3600, values


def hazard(pressure, runs, m, sigma_0, retained, n, b, energy, reference):
    """Return H after so many runs. `retained` has the shares by their temperatures in °C."""
    volume, times, values = points()
    xx, yy, zz, xy = (pressure * values[k][0] + values[k][1:] for k in ("XX", "YY", "ZZ", "XY"))
    worst = (xx + yy + np.hypot(xx - yy, 2 * xy)).argmax(axis=0), np.arange(len(volume))
    angle = np.arctan2(2 * xy[worst], (xx - yy)[worst]) / 2
    c, s = np.cos(angle), np.sin(angle)
    flaws = zz, xx * c * c + yy * s * s + 2 * xy * c * s, xx * s * s + yy * c * c - 2 * xy * c * s

    places = np.linspace(0, len(times) - 1, _PIECES * (len(times) - 1) + 1)

    def fine(by_step):
        return np.array([np.interp(places, np.arange(len(times)), own) for own in by_step.T]).T

    time, celsius = fine(times[:, None]), fine(values["MP"][-len(times) :])
    speed = np.exp(energy / _GAS_CONSTANT * (1 / (reference + 273.15) - 1 / (celsius + 273.15)))
    total = 0.0
    for stress in flaws:
        felt = fine(stress).clip(0) / np.interp(celsius, list(retained), list(retained.values()))
        rate = speed * felt**n / b
        grown = np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(time, axis=0), axis=0)
        needed = (felt[1:] ** (n - 2) + (runs - 1) * grown[-1] + grown).max(axis=0)
        total += volume @ (needed ** (1 / (n - 2)) / sigma_0) ** m
    return total
