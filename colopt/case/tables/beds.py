"""The keys of `[internals]` that describe packed beds."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from colopt.case.fields import (
    OPEN,
    Allowance,
    Length,
    Positive,
    Setting,
    Table,
    by_section,
    choice,
    measure,
    number,
    plain,
    setting,
    whole,
)

#: For each job, its methods.
BED_METHODS = {
    "flooding": ("kister-gill", "billet-schultes", "stichlmair", "tao", "leva"),
    "pressure_drop": (
        *("kister-gill", "billet-schultes", "stichlmair", "robbins", "prahl"),
        *("rocha-bravo-fair", "delft"),
    ),
    "transfer": (
        *("song", "song-tsai", "hanley-chen", "billet-schultes", "billet-schultes-loaded"),
        *("rocha-bravo-fair", "delft", "onda", "duroudier", "bravo-fair", "brito"),
    ),
}
MOST_ELEMENTS = 400


def _height_or(*methods: str) -> PlainValidator:
    def read(raw: Any, info: ValidationInfo) -> float | str | None:
        if raw == {}:
            return None
        if isinstance(raw, str) and raw.strip()[:1].isalpha():
            return choice(*methods)(raw, info)
        return number("length", low=1e-3, high=50)(raw, info)

    return PlainValidator(by_section(read))


def _read_name(raw: Any, info: ValidationInfo) -> str | None:
    if raw != {} and not isinstance(raw, str):
        raise ValueError('this must be a name, such as "Pall ring metal 25 mm"')
    return raw or None


class Lockett(Table):
    """The constants of Lockett's HETP that no source at hand confirms."""

    area_growth: Annotated[float, PlainValidator(number("length", high=0.01))]
    density_exponent: Positive
    power: Positive


class Vortex(Table):
    """A packet's efficiency is coefficient Re_L^liquid_exponent Re_V^vapor_exponent."""

    coefficient: Positive
    liquid_exponent: Annotated[float, Field(ge=-3, le=3)]
    vapor_exponent: Annotated[float, Field(ge=-3, le=3)]
    cell_width: Length
    packet_height: Length


Coefficient = Annotated[float, PlainValidator(number("transfer coefficient", high=1e7))]


class BedKeys(Table):
    packing: Annotated[tuple[str | None, ...], PlainValidator(by_section(_read_name))] = (None,)
    height: Annotated[
        tuple[Setting, ...],
        PlainValidator(by_section(setting(measure("length", low=5e-3, high=500)))),
    ] = (OPEN,)
    beds: Annotated[tuple[Setting, ...], PlainValidator(by_section(setting(whole(1, 1000))))] = (
        OPEN,
    )
    hetp: Annotated[tuple[float | str | None, ...], _height_or("predicted", "lockett")] = (None,)
    htu: Annotated[tuple[float | str | None, ...], _height_or("predicted", "vortex")] = (None,)
    flooding_method: Annotated[str, PlainValidator(choice(*BED_METHODS["flooding"]))] | None = None
    flooding_basis: Annotated[str, PlainValidator(choice("constant-ratio", "constant-liquid"))] = (
        "constant-ratio"
    )
    pressure_drop_method: (
        Annotated[str, PlainValidator(choice(*BED_METHODS["pressure_drop"]))] | None
    ) = None
    pressure_gradient: (
        Annotated[float, PlainValidator(number("pressure gradient", high=1e5, closed=True))] | None
    ) = None
    transfer_method: Annotated[str, PlainValidator(choice(*BED_METHODS["transfer"]))] | None = None
    gas_coefficient: Coefficient | None = None
    liquid_coefficient: Coefficient | None = None
    lockett: Lockett | None = None
    vortex: Vortex | None = None
    brito_exponent: Positive | None = None
    margin: Annotated[float, PlainValidator(number("fraction", high=5, closed=True))] | None = None
    backmixing: Annotated[float, PlainValidator(number("fraction", high=2, closed=True))] | None = (
        None
    )
    distributor: Annotated[str, PlainValidator(choice("spray", "trough", "ring", "jet"))] = "spray"
    trough_spacing: Length | None = None
    distributor_space: Allowance | None = None
    distributor_loss: Annotated[float, Field(ge=0, le=1e4)] | None = None
    bed_defaults: Annotated[str, PlainValidator(choice("current", "release-1"))] = "current"
    elements: Annotated[int, PlainValidator(plain(whole(1, MOST_ELEMENTS), int))] | None = None

    @property
    def beds_as_release_1(self) -> bool:
        return self.bed_defaults == "release-1"

    def check_beds(self) -> None:
        if any(self.hetp) and any(self.htu):
            raise ValueError("hetp and htu are two routes to the height. Keep one")
        if (self.gas_coefficient is None) != (self.liquid_coefficient is None):
            raise ValueError("gas_coefficient and liquid_coefficient go together. Give both")
        if self.gas_coefficient and self.transfer_method:
            raise ValueError("the coefficients replace transfer_method. Keep one or the other")
        if self.pressure_gradient is not None and self.pressure_drop_method:
            raise ValueError("pressure_gradient replaces pressure_drop_method. Keep one")
        if (self.distributor == "trough") != (self.trough_spacing is not None):
            raise ValueError('distributor = "trough" and trough_spacing go together')
        for key, used, table in (
            ("hetp", "lockett" in self.hetp, "lockett"),
            ("htu", "vortex" in self.htu, "vortex"),
        ):
            if used != (getattr(self, table) is not None):
                needs = ", ".join((Lockett if key == "hetp" else Vortex).model_fields)
                raise ValueError(
                    f'{key} = "{table}" and the table {table} go together. Its constants are not '
                    f"confirmed by any source, so give them yourself: {needs}"
                )
