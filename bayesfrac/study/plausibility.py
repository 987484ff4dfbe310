"""A guard against stresses given in the wrong unit."""

from bayesfrac.errors import InputError
from bayesfrac.units import figure

# From below the frailest aerogel to above graphene, in MPa.
_LOWEST, _HIGHEST = 1e-4, 2e5


def check_stress(stress: float) -> None:
    if not _LOWEST <= stress <= _HIGHEST:
        raise InputError(
            f"{figure(stress)} MPa is implausible for a solid (outside {figure(_LOWEST)} to "
            f"{figure(_HIGHEST)} MPa); check the unit"
        )
