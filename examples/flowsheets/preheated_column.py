"""A methanol column and its feed-bottoms exchanger, sized together."""

import pyomo.environ as pyo

from colopt.flowsheets import optimise, preheated_column

model = preheated_column()
results = optimise(model, progress=print)
print(results["fs.column"])
print(f"Exchanger: {model.fs.exchanger.area.value:.1f} m2")
print(f"Flowsheet: {pyo.value(model.objective):,.0f} USD a year")
