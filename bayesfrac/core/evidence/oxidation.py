"""What tests can tell of the oxidation of fibres."""

from collections.abc import Collection, Iterator

import numpy as np

from bayesfrac.ageing.ageing import GEOMETRY_FACTOR, TOUGHNESS
from bayesfrac.ageing.oxidation import ACTIVATION, CONSTANT, PREFACTOR, Oxidation
from bayesfrac.core.evidence.evidence import NONE_IN_TIME, Evidence
from bayesfrac.core.observations import Observations
from bayesfrac.errors import Caution, InputError, listed
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Values
from bayesfrac.laws.titles import parameter_in_words

_OWN = {PREFACTOR.name, ACTIVATION.name, CONSTANT.name}
_FACTORS = (PREFACTOR, TOUGHNESS, GEOMETRY_FACTOR)


class OxidationEvidence(Evidence[Oxidation]):
    def is_called_for(self, tests: Observations, stated: Collection[str]) -> bool:
        return bool((tests.heated.any() and tests.has_bundles) or _OWN & set(stated))

    def suited_to(
        self, tests: Observations, stated: Collection[str], *, scale_is_open: bool
    ) -> Oxidation:
        if PREFACTOR.name in stated and TOUGHNESS.name not in stated:
            raise InputError("oxidation_prefactor needs toughness and geometry_factor")
        is_isothermal = len(set(tests.temperature[tests.heated])) == 1 and not _OWN & set(stated)
        is_product = is_isothermal or TOUGHNESS.name not in stated or CONSTANT.name in stated
        return Oxidation(scale_is_open and tests.only_lifetimes, is_product, is_isothermal)

    def unidentified(
        self,
        law: Law,
        tests: Observations,
        known: Collection[str],
        *,
        has_level: bool,
        has_ratio: bool,
    ) -> dict[str, str]:
        temperatures = len(np.unique(tests.temperature[tests.heated & tests.failed]))
        if not temperatures:
            return {parameter.name: NONE_IN_TIME for parameter in self.ageing.parameters}
        return (
            {} if temperatures > 1 else {ACTIVATION.name: "it needs failures at two temperatures"}
        )

    def in_products(self, names: Collection[str]) -> list[str]:
        factors = (
            (PREFACTOR, ACTIVATION, TOUGHNESS, GEOMETRY_FACTOR) if self.ageing.is_product else ()
        )
        return [factor.name for factor in factors if factor.name not in names]

    def assumed(self, law: Law, free: Values) -> Collection[str]:
        # They act only as one product, so the data measure one of them at most.
        factors = [factor.name for factor in _FACTORS if factor.name in free]
        return factors if len(factors) > 1 else ()

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        if self.ageing.is_product:
            factors = listed(map(parameter_in_words, self.in_products(names)))
            where = " at the tested temperature" if self.ageing.is_isothermal else ""
            yield Caution(
                "product-only",
                f"The data do not identify {factors}. Only the product "
                f"k Y^4/K_Ic^4{where} is, and {CONSTANT.name} is its logarithm. Predictions need "
                "no more.",
            )
        if not self.ageing.reach.fast_fracture:
            yield Caution(
                "lifetimes-alone",
                "Rupture times do not depend on σ0, so without strengths it is not "
                "identified. Fast fracture and the incubation time cannot be predicted.",
            )
