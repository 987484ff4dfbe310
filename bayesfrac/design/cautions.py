"""What a reviewer must know about how far a prediction lies from the tests."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bayesfrac.bodies.body import Body, Part
from bayesfrac.core.fitted import Fitted
from bayesfrac.core.observations import Observations, nominal_size
from bayesfrac.core.requirement import Requirement
from bayesfrac.core.roots import LOG_LIMIT
from bayesfrac.core.setting import Setting
from bayesfrac.design.estimates import Prediction
from bayesfrac.design.risk import Risk
from bayesfrac.errors import Caution, Objection, listed
from bayesfrac.laws.titles import under_law
from bayesfrac.units import figure, safe_figure

MOST_MC_ERROR = 0.01
_FAR = 5.0
_BEYOND_CHANCE = 0.005
_FAR_IN_STRESS = 1.5
_FEW_DRAWS = 25.0
_NEGLIGIBLE_GAP = 1e-3
_CRUSHED = "side-crushed-cylinder"
_FAR_IN_TEMPERATURE = 25.0


def part_cautions(setting: Setting) -> Iterator[Caution]:
    observations, part = setting.observations, setting.part
    for flaws in (setting.flaws, *setting.origins.values()):
        yield from part.holding(flaws).body.cautions
    if (part.lots or 1) > 1 and len(observations.batches) < 2:
        yield Caution(
            "lots-untested",
            f"The parts come from {part.lots} lots, but no two batches were tested, so all lots "
            "are taken to be alike. Test several, and give each specimen its batch.",
        )
    criteria = {body.criterion for body in (*observations.bodies, part.body) if body.criterion}
    if len(criteria) > 1:
        yield Caution(
            "mixed-criteria",
            f"The specimens and the part use the criteria {listed(sorted(criteria))}. A criterion "
            "describes the material, so mixing them can flatter the part. Use one for all.",
        )
    shapes = {body.shape for body in observations.bodies}
    if part.body.shape is None:
        yield Caution(
            "no-size-scaling",
            "No part's shape is given, so strength was not scaled to a real part. The predictions "
            f"hold for {part.body.words}; a larger part is weaker.",
        )
    if _CRUSHED in shapes and shapes | {part.body.shape} != {_CRUSHED}:
        yield Objection(
            "nominal-size",
            "A side-crushed cylinder counts its whole volume as stressed, which holds only among "
            "such cylinders. Carried over to another shape, its strength comes out too high. "
            'Give it as shape = "brazilian-disc", which counts the stresses inside it, or as a '
            "mesh.",
        )


def crowded_risk(body: Body, modulus: float) -> Iterator[Caution]:
    if not body.crowding:
        return
    nearest, count = min(body.crowding, key=lambda pair: abs(np.log(pair[0] / modulus)))
    if count:
        yield Caution(
            "concentrated-risk",
            f"mesh {body.name}: at a modulus of {nearest:g}, half the risk "
            f"lies in {count} element{'s' * (count > 1)}. Either the mesh is too coarse there, "
            "or the stress is singular, as at a sharp corner, a point load or a clamp. Look at the "
            "risk map, and refine until the result settles.",
        )


def typical_stress(requirement: Requirement, design_stress: float | None) -> float | None:
    """Where to look at the distribution of the risk: in service, or else at the design value."""
    found = [value for value in (requirement.stress, design_stress) if value and np.isfinite(value)]
    return found[0] if found else None


def mesh_cautions(
    fit: Fitted, part: Part, requirement: Requirement, design_stress: float | None
) -> Iterator[Caution]:
    """For the fit of one population."""
    observations = fit.observations
    cases = [(part.body, typical_stress(requirement, design_stress), requirement.log_life)]
    for index, body in enumerate(observations.bodies):
        if body.crowding:
            cases.append(
                (body, float(np.median(observations.stress[observations.body == index])), None)
            )
    for body, stress, log_life in cases:
        if body.crowding and stress:
            if log_life is None and fit.material.lifetimes_alone:
                log_life = 0.0
            modulus = np.median(
                Risk.of(fit, Part(body), requirement).modulus(np.log(stress), log_life)
            )
            yield from crowded_risk(body, max(float(modulus), 1.0))


def extrapolation(
    observations: Observations, part: Part, requirement: Requirement, design_stress: float | None
) -> Iterator[Caution]:
    if not len(observations):
        return
    distances = []
    target, life = requirement.failure_probability, requirement.life
    if target is not None and (ratio := 1 / observations.count.sum() / target) > _FAR:
        distances.append(
            f"the failure probability is {figure(ratio, 2)} times smaller than one in the "
            f"{observations.count.sum()} specimens"
        )
    size = part.count * nominal_size(part.body)
    if (ratio := size / observations.size.max()) > _FAR:
        distances.append(f"the stressed size is {figure(ratio, 2)} times the largest tested")
    if (ratio := observations.size.min() / size) > _FAR:
        distances.append(f"the stressed size is {figure(ratio, 2)} times below the least tested")
    if (
        life is not None
        and observations.timed.any()
        and (ratio := life / observations.duration.max()) > _FAR
    ):
        distances.append(f"the life is {figure(ratio, 2)} times the longest test")
    if (asked := requirement.temperatures) and len(tested := observations.timed_temperatures):
        beyond = max(tested.min() - min(asked), max(asked) - tested.max())
        if beyond > _FAR_IN_TEMPERATURE:
            distances.append(f"the temperature lies {figure(beyond, 3)} K beyond those tested")
    lowest, highest = observations.stress.min(), observations.stress.max()
    least = "tested or published" if observations.summarised.any() else "tested"
    factor = requirement.history.highest if requirement.history else 1.0
    for name, nominal in (("design", design_stress), ("service", requirement.stress)):
        stress = nominal and nominal * factor
        if stress and (ratio := lowest / stress) > _FAR_IN_STRESS:
            distances.append(
                f"the {name} stress is {figure(ratio, 2)} times below the least {least}"
            )
        if stress and (ratio := stress / highest) > _FAR_IN_STRESS:
            distances.append(f"the {name} stress is {figure(ratio, 2)} times the highest tested")
    if distances:
        yield Caution(
            "far-extrapolation",
            f"The prediction lies far from the tests: {'; '.join(distances)}. The bounds cover "
            "doubt about the parameters, not about the law or about flaws that no specimen showed.",
        )


def size_cautions(fit: Fitted) -> Iterator[Caution]:
    """Series that differ in more than size can raise the pooled modulus, and so the bound."""
    for own in fit.one_by_one:
        exponent = own.posterior.get(fit.material.law.size_exponent)
        if exponent is None or exponent.attrs["status"] != "measured":
            continue
        if not _BEYOND_CHANCE < (exponent.values > 1).mean() < 1 - _BEYOND_CHANCE:
            lower, upper = (figure(end, 2) for end in np.quantile(exponent, [0.05, 0.95]))
            remedy = "" if fit.batches else " If so, give each its own batch."
            yield Caution(
                "sizes-disagree",
                "The sizes do not differ in strength as the weakest link has it: the size exponent "
                f"is {lower} to {upper}, where 1 is expected. The series may also differ in "
                f"material, finish or testing, and pooling them can flatter the part.{remedy}",
            )


def law_cautions(
    fit: Fitted, risk: Risk, predictions: Mapping[str, Prediction]
) -> Iterator[Caution]:
    observations = fit.observations
    size = nominal_size(risk.part.body)
    is_tested_size = (
        len(observations) and observations.size.min() <= size <= observations.size.max()
    )
    law, populations = fit.material.law, fit.material.populations
    exponents = [flaws.own(risk.draws).get(law.size_exponent, 1) for flaws in populations]
    if any(np.any(exponent != 1) for exponent in exponents) and not is_tested_size:
        yield under_law(
            fit.law,
            "non-additive-hazard",
            "unless the size exponent is 1, the risks of a body's pieces do not add up to "
            "that of the whole. Beyond the tested sizes this law is a curve fit.",
        )

    # A law that levels off below F = 1 leaves some parts unbreakable.
    single = replace(risk, part=replace(risk.part, count=1), service=Requirement())
    log_time = 0.0 if risk.material.lifetimes_alone else None
    log_ceiling = np.inf if law.is_power_law else np.median(single.log_hazard(LOG_LIMIT, log_time))
    if (gap := np.exp(-np.exp(min(log_ceiling, 10.0)))) > _NEGLIGIBLE_GAP:
        yield under_law(
            fit.law,
            "hazard-ceiling",
            f"under this law {figure(100 * gap, 2)} % of such parts never break at any "
            "stress, so it does not suit a part of this size. Quantiles above that do not exist.",
        )

    noisy = [
        name.replace("_", " ")
        for name, prediction in predictions.items()
        if len(risk) > 1 and prediction.predictive_draws < _FEW_DRAWS and not name.endswith("_load")
    ]
    if noisy:
        yield under_law(
            fit.law,
            "noisy-predictive",
            f"a handful of draws carry the predictive {listed(noisy)}, which may be too "
            "favourable by more than its Monte Carlo error. The median and bound are not affected.",
        )


def sampling_noise(law: str, predictions: Mapping[str, Prediction]) -> Iterator[Caution]:
    if "admissible_stress" in predictions:
        value, error = predictions["admissible_stress"].bound
        if error > MOST_MC_ERROR * value:
            yield under_law(
                law,
                "monte-carlo-error",
                f"the Monte Carlo error of the design value is "
                f"{safe_figure(100 * error / value, 2, upwards=True)} %, above the aim of 1 %. "
                "More draws in the study would lower it.",
            )
