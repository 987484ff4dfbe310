"""The share of its strength that a material retains at each temperature."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values
from bayesfrac.units import celsius

# Flat in the logarithm, as for σ0, so that bounds are safe as often as they claim.
_ANY_SHARE = (1e-3, 1e3)


@dataclass(frozen=True)
class Retention:
    """Each stress is divided by it, before any crack grows.

    It has a parameter at each of the `temperatures`, in K, and runs straight between them. Beyond
    them it stays level, which a verdict must object to. Without any, it is 1 throughout.
    """

    temperatures: tuple[float, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.temperatures)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(
                f"retention_{round(kelvin - 273.15)}C".replace("-", "minus"),
                f"share of the strength that is retained at {celsius(kelvin)}",
                "",
                _ANY_SHARE,
                vague=True,
            )
            for kelvin in self.temperatures
        )

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    def log_share(self, xp: Maths, values: Values, temperature: Tensor) -> Tensor:
        """Return ln of the share at a temperature in K, which broadcasts with the `values`."""
        if not self:
            return 0.0
        shares = [values[name] for name in self.names]
        found = shares[0] + 0 * temperature
        for (colder, warmer), (before, after) in zip(
            pairwise(self.temperatures), pairwise(shares), strict=True
        ):
            way = xp.minimum(xp.maximum((temperature - colder) / (warmer - colder), 0.0), 1.0)
            found = found + (after - before) * way
        return xp.log(found)
