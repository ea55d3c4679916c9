"""The height and the pressure drop of each bed's distributor, collector and support."""

from colopt.correlations.smooth import Value, sqrt

#: Conventions: the shares of the column that a distributor, a collector and a support leave open.
_OPEN_SHARES = (0.3, 0.3, 0.8)
#: m, a convention: the room between beds in a column of 1 m. It grows as the diameter's root.
_SPACE_AT_ONE_METRE = 1.2


def grill_loss(open_share: float) -> float:
    """Blevins's velocity heads across a square-edged grill, on the empty column."""
    return (0.5 * (1 - open_share) + 1 - open_share**2) / open_share**2


USUAL_LOSS = sum(map(grill_loss, _OPEN_SHARES))


def usual_space(diameter: Value) -> Value:
    return _SPACE_AT_ONE_METRE * sqrt(diameter)


def cone_space(diameter: Value) -> Value:
    """Duroudier's redistributor, which narrows to half the column at 45 degrees."""
    return 0.25 * diameter
