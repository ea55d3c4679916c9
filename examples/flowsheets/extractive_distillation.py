"""Dry ethanol by extractive distillation, with the glycol recycled."""

import pyomo.environ as pyo

from colopt.flowsheets import extractive_distillation, optimise

model = extractive_distillation()
results = optimise(model, progress=print)
for name, column in results.items():
    print(f"\n{name}\n{column}")
print(f"Solvent: {model.fs.extractor.solvent.flow_mol[0].value:.1f} mol/s")
print(f"Flowsheet: {pyo.value(model.objective):,.0f} USD a year")
