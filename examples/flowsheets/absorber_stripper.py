"""Acetone absorbed from air and stripped again, with the water recycled."""

import pyomo.environ as pyo

from colopt.flowsheets import absorber_stripper, optimise

model = absorber_stripper()
results = optimise(model, progress=print)
for name, column in results.items():
    print(f"\n{name}\n{column}")
print(f"Solvent: {model.fs.absorber.solvent.flow_mol[0].value:.1f} mol/s")
print(f"Flowsheet: {pyo.value(model.objective):,.0f} USD a year")
