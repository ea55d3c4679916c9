"""A packing's geometry and constants: the `[packings.NAME]` tables, and the catalogue's entries."""

from typing import Annotated

from pydantic import Field, PlainValidator

from colopt.case.fields import Density, Length, Positive, Table, choice, number

SpecificArea = Annotated[float, PlainValidator(number("specific area", high=1e5))]
VoidFraction = Annotated[float, PlainValidator(number("fraction", low=0.1, high=0.999))]
_USUAL_ANGLE = 45.0
_PALL_AREA_TIMES_SIZE = 5.6  # for the catalogue's metal Pall rings of 25 and of 50 mm alike


class Fitted(Table):
    """The geometry that a method's constants were fitted with, if it is not the packing's own."""

    area: SpecificArea | None = None
    void_fraction: VoidFraction | None = None


class BilletConstants(Fitted):
    ch: Positive | None = None
    cp: Positive | None = None
    cl: Positive | None = None
    cv: Positive | None = None
    cs: Positive | None = None
    cfl: Positive | None = None


class StichlmairConstants(Fitted):
    c1: Annotated[float, Field(ge=0)] | None = None
    c2: float | None = None
    c3: Positive | None = None


class DuroudierConstants(Fitted):
    """Those left out follow from the packing's family and size, where Duroudier lists it."""

    form_factor: Positive | None = None
    holdup_factor: Positive | None = None
    effective_area: SpecificArea | None = None
    renewal_factor: Positive | None = None


class Packing(Table):
    like: str | None = None
    family: str = ""
    source: str = "the case"
    structured: bool = False
    material: Annotated[str, PlainValidator(choice("metal", "ceramic", "plastic", "gauze"))] = (
        "metal"
    )
    size: Length | None = None
    area: SpecificArea | None = None
    void_fraction: VoidFraction | None = None
    wall_thickness: Length | None = None
    bulk_density: Density | None = None
    packing_factor: SpecificArea | None = None
    dry_packing_factor: SpecificArea | None = None
    corrugation_side: Length | None = None
    corrugation_angle: Annotated[float, Field(gt=0, le=90)] | None = None
    corrugation_base: Length | None = None
    corrugation_height: Length | None = None
    element_height: Length | None = None
    surface_factor: Positive | None = None
    price: Annotated[float, PlainValidator(number("volume price", closed=True))] | None = None
    billet: BilletConstants = Field(default_factory=BilletConstants)
    stichlmair: StichlmairConstants = Field(default_factory=StichlmairConstants)
    duroudier: DuroudierConstants = Field(default_factory=DuroudierConstants)

    def geometry(self, method: str | None = None) -> tuple[float, float]:
        """The specific area and the void fraction that go with a method's constants."""
        own = getattr(self, method) if method else self
        area, void = own.area or self.area, own.void_fraction or self.void_fraction
        assert area is not None and void is not None
        return area, void

    @property
    def rough_size(self) -> float:
        """The nominal size, or for a packing sold by number, that of a Pall ring of its area."""
        return self.size or _PALL_AREA_TIMES_SIZE / self.geometry()[0]

    @property
    def angle(self) -> float:
        """Of the channels, in degrees from the horizontal. Random packing counts as 45 too."""
        return self.corrugation_angle or _USUAL_ANGLE

    @property
    def is_sheet(self) -> bool:
        return self.structured and self.material != "gauze"
