"""Benzene, toluene and xylene: the direct sequence against the indirect."""

import pyomo.environ as pyo

from colopt.flowsheets import btx_train, optimise

trains = {}
for sequence in ("direct", "indirect"):
    model = btx_train(sequence)
    one_by_one = pyo.value(model.objective)
    results = optimise(model)
    trains[sequence] = model, one_by_one, results
    print(
        f"{sequence}: {one_by_one:,.0f} USD a year one by one, "
        f"{pyo.value(model.objective):,.0f} together"
    )
    for name, column in results.items():
        print(f"  {name}: {column.trays} trays, reflux ratio {column.reflux_ratio:.2f}")
