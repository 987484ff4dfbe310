"""A strength law from outside the package, in one file."""

from bayesfrac import Law, Parameter


class Cubic(Law):
    """The hazard of a unit size rises as the cube of the stress."""

    name = "cubic"
    parameters = (Parameter("scale", "strength of a unit size", "MPa", (10, 10_000)),)

    def log_hazard(self, xp, values, log_stress):
        return 3 * (log_stress - xp.log(values["scale"]))
