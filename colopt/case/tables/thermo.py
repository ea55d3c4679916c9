"""The `[thermo]` and `[properties]` tables."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from colopt.case.fields import (
    Fraction,
    Positive,
    Pressure,
    Table,
    Temperature,
    choice,
    measure,
    number,
)
from colopt.case.tables.assay import ApiGravity, SpecificGravity, gravity_of
from colopt.case.units import unit_conversion

ACTIVITY_MODELS = ("wilson", "nrtl", "uniquac", "unifac", "dortmund")
CUBIC_MODELS = ("peng-robinson", "srk")
# The least and the most coefficients that each form takes.
CURVE_FORMS = {
    "polynomial": (1, 8),
    "antoine": (3, 3),
    "antoine-ln": (3, 3),
    "wagner": (4, 4),
    "wagner-2.5-5": (4, 4),
    "dippr100": (1, 5),
    "dippr101": (2, 5),
    "dippr102": (2, 4),
    "dippr105": (4, 4),
    "dippr106": (2, 5),
    "dippr107": (5, 5),
}


class _WrittenCurve(Table):
    form: Annotated[str, PlainValidator(choice(*CURVE_FORMS))]
    coefficients: tuple[float, ...]
    unit: str | None = None
    temperature_unit: str = "K"
    range: tuple[Temperature, Temperature] | None = None


@dataclass(frozen=True)
class UserCurve:
    """A property against temperature. `factor` takes it to SI; `kind` says per mole or mass."""

    form: str
    coefficients: tuple[float, ...]
    kind: str
    factor: float = 1.0
    temperature_unit: tuple[float, float] = (1.0, 0.0)
    range: tuple[float, float] | None = None


def _curve(*kinds: str) -> PlainValidator:
    def read(raw: Any, info: ValidationInfo) -> UserCurve:
        if not isinstance(raw, Mapping):
            given = measure(*kinds, closed="heat capacity" in kinds[0])(raw, info)
            return UserCurve("polynomial", (given.value,), kinds[given.by_mass])
        curve = _WrittenCurve.model_validate(raw, context=info.context)
        least, most = CURVE_FORMS[curve.form]
        if not least <= len(curve.coefficients) <= most:
            count = str(most) if least == most else f"{least} to {most}"
            raise ValueError(f"the form '{curve.form}' takes {count} coefficients")
        if curve.range and curve.range[0] >= curve.range[1]:
            raise ValueError("range must run from the lower temperature to the higher")
        if curve.form.startswith("wagner"):
            if kinds[0] != "pressure difference":
                raise ValueError("Wagner's equation is for vapor_pressure only")
            return UserCurve(curve.form, curve.coefficients, kinds[0], range=curve.range)
        if curve.unit is None:
            raise ValueError('unit is missing. Say what the equation gives, such as unit = "Pa"')
        factor, _, kind = unit_conversion(curve.unit, kinds)
        scale = unit_conversion(curve.temperature_unit, ("temperature",))[:2]
        if scale != (1.0, 0.0) and not curve.form.startswith(("antoine", "polynomial")):
            raise ValueError(f"the form '{curve.form}' takes its temperature in K")
        return UserCurve(curve.form, curve.coefficients, kind, factor, scale, curve.range)

    return PlainValidator(read)


HeatCapacity = Annotated[UserCurve, _curve("molar heat capacity", "specific heat capacity")]


class ComponentData(Table):
    """A component of the user's own, or changes to one in the databank."""

    like: str | None = None
    molar_mass: Annotated[float, PlainValidator(number("molar mass", high=5.0))] | None = None
    critical_temperature: Temperature | None = None
    critical_pressure: Pressure | None = None
    critical_volume: Annotated[float, PlainValidator(number("molar volume"))] | None = None
    acentric_factor: Annotated[float, Field(gt=-1, lt=3)] | None = None
    uniquac_r: Positive | None = None
    uniquac_q: Positive | None = None
    unifac_groups: dict[str, Annotated[int, Field(gt=0)]] | None = None
    diffusion_volume: Positive | None = None
    vapor_pressure: Annotated[UserCurve, _curve("pressure difference")] | None = None
    heat_of_vaporization: Annotated[UserCurve, _curve("molar energy", "specific energy")] | None = (
        None
    )
    ideal_gas_heat_capacity: HeatCapacity | None = None
    liquid_heat_capacity: HeatCapacity | None = None
    liquid_density: Annotated[UserCurve, _curve("molar density", "density")] | None = None
    liquid_viscosity: Annotated[UserCurve, _curve("viscosity")] | None = None
    vapor_viscosity: Annotated[UserCurve, _curve("viscosity")] | None = None
    surface_tension: Annotated[UserCurve, _curve("surface tension")] | None = None
    liquid_conductivity: Annotated[UserCurve, _curve("conductivity")] | None = None
    vapor_conductivity: Annotated[UserCurve, _curve("conductivity")] | None = None
    uniquac_q_prime: Positive | None = None
    dortmund_groups: dict[str, Annotated[int, Field(gt=0)]] | None = None
    dimer_constant: tuple[float, float] | None = None
    boiling_point: Temperature | None = None
    specific_gravity: SpecificGravity | None = None
    api_gravity: ApiGravity | None = None

    @property
    def gravity(self) -> float | None:
        return gravity_of(self.specific_gravity, self.api_gravity)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gravity and not self.boiling_point:
            raise ValueError("a gravity describes a petroleum cut. Give its boiling_point too")
        if self.boiling_point and self.like:
            raise ValueError("boiling_point makes a petroleum cut, which is like nothing. Keep one")
        return self


class EquilibriumPoint(Table):
    """One measured point; x and y are mole fractions of the pair's first component."""

    temperature: Temperature
    x: Fraction
    y: Fraction | None = None
    pressure: Pressure | None = None


@dataclass(frozen=True)
class Energy:
    """An interaction energy in J/mol, as ChemSep and DECHEMA print one."""

    value: float


def _read_first_term(raw: Any, info: ValidationInfo) -> float | Energy:
    if isinstance(raw, str) and re.search(r"[a-df-z]", raw, re.I):
        return Energy(number("molar energy", low=-1e6, high=1e6)(raw, info))
    return number("fraction", low=-math.inf)(raw, info)


def _read_second_term(raw: Any, info: ValidationInfo) -> float:
    if isinstance(raw, str) and "mol" in raw.lower():
        raise ValueError('this is in K. Give an energy as a12 or a21, as in a12 = "590 cal/mol"')
    bare = raw.rstrip(" kK") if isinstance(raw, str) else raw
    return number("fraction", low=-math.inf)(bare, info)


FirstTerm = Annotated[float | Energy, PlainValidator(_read_first_term)]
SecondTerm = Annotated[float, PlainValidator(_read_second_term)]
ACTIVITY_KEYS = tuple(f"{letter}{order}" for letter in "abcdef" for order in ("12", "21"))


class Pair(Table):
    """Binary parameters as Aspen or ChemSep print them, or the measurements to fit them to."""

    components: tuple[str, str]
    a12: FirstTerm | None = None
    a21: FirstTerm | None = None
    b12: SecondTerm | None = None
    b21: SecondTerm | None = None
    alpha: Positive | None = None
    kij: Annotated[float, Field(gt=-1, lt=1)] | None = None
    henry: Annotated[tuple[float, ...], Field(min_length=1, max_length=4)] | None = None
    data: Annotated[tuple[EquilibriumPoint, ...], Field(min_length=3)] | None = None
    pressure: Pressure | None = None
    c12: float | None = None
    c21: float | None = None
    d12: float | None = None
    d21: float | None = None
    e12: float | None = None
    e21: float | None = None
    f12: float | None = None
    f21: float | None = None
    fit: bool = True

    @property
    def has_activity_parameters(self) -> bool:
        return any(getattr(self, key) is not None for key in ACTIVITY_KEYS)

    @property
    def has_parameters(self) -> bool:
        """False for data that are only to be compared with the model."""
        return self.fit or self.has_activity_parameters or self.kij is not None or bool(self.henry)

    @model_validator(mode="after")
    def _check(self) -> Self:
        kinds = [self.has_activity_parameters, self.kij is not None, self.henry]
        if not self.fit and not self.data:
            raise ValueError("fit = false keeps data for comparison alone. Give the data")
        if sum(map(bool, [*kinds, self.data and self.fit])) not in {1, int(self.fit)}:
            raise ValueError(
                "give one of: a12, a21, b12 and b21; kij; henry; or data. With fit = false, data "
                "may stand beside the others"
            )
        if self.data and self.pressure is None and any(p.pressure is None for p in self.data):
            raise ValueError('the data have no pressure. Add pressure = "1 atm", or a column of it')
        given = {isinstance(term, Energy) for term in (self.a12, self.a21) if term}
        if len(given) > 1:
            raise ValueError("one of a12 and a21 is an energy and one is not. Give both a unit")
        return self


def _read_vapor_model(raw: Any, info: ValidationInfo) -> bool | str:
    if isinstance(raw, str) and raw.strip()[:1].lower() in "vp":
        return choice("virial", "peng-robinson", pr="peng-robinson")(raw, info)
    try:
        return TypeAdapter(bool).validate_python(raw)
    except ValidationError:
        raise ValueError('this must be true, false, "virial" or "peng-robinson"') from None


_MODELS = choice(
    "auto",
    "ideal",
    *ACTIVITY_MODELS,
    *CUBIC_MODELS,
    "constant-volatility",
    pr="peng-robinson",
    raoult="ideal",
    unifacdortmund="dortmund",
)


class Thermo(Table):
    model: Annotated[str, PlainValidator(_MODELS)] = "auto"
    pairs: tuple[Pair, ...] = ()
    missing_pairs: Annotated[str, PlainValidator(choice("estimate", "error", "ideal"))] = "estimate"
    henry: tuple[str, ...] | None = None
    vapor_fugacity: Annotated[bool | str, PlainValidator(_read_vapor_model)] | None = None
    excess_enthalpy: bool = False
    relative_volatility: dict[str, Positive] | None = None
    constant_molar_overflow: bool = False
    latent_heat: Annotated[float, PlainValidator(number("molar energy"))] | None = None
    dimers: bool | None = None
    databank: Annotated[str, PlainValidator(choice("current", "untuned", "release-1"))] = "current"

    @property
    def is_release_1(self) -> bool:
        return self.databank == "release-1"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.model == "constant-volatility") != (self.relative_volatility is not None):
            raise ValueError('model = "constant-volatility" and relative_volatility go together')
        if self.latent_heat is not None and not self.constant_molar_overflow:
            raise ValueError("latent_heat is used only with constant_molar_overflow = true")
        if self.model in ("auto", "ideal") and any(
            pair.has_activity_parameters or pair.kij is not None for pair in self.pairs
        ):
            raise ValueError("pairs have parameters, so model must name the one they belong to")
        if self.model in (*CUBIC_MODELS, "constant-volatility"):
            for option in ("henry", "vapor_fugacity", "excess_enthalpy", "dimers"):
                if getattr(self, option):
                    raise ValueError(f"{option} is an option of the activity models. Remove it")
        return self
