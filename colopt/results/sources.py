"""The methods that a result rests on, and whose they are."""

from colopt.results.result import Record
from colopt.results.tables import Table

_TRAYS = {
    "mccabe": "McCabe, Smith and Harriott, with Fair's flooding and entrainment, Liebson's dry "
    "drop and Eduljee's weep point",
    "sinnott": "Sinnott (Coulson and Richardson, volume 6), with Fair's flooding and entrainment, "
    "Liebson's dry drop and Eduljee's weep point",
    "duroudier": "Duroudier's Distillation, with Treybal's and Stichlmair's flooding and Lockett "
    "and Banik's weep point",
    "glitsch": "Glitsch's Bulletin 4900, with Fair's flooding and entrainment",
    "bolles": "Bolles and Davies as Ludwig gives them, with Fair's flooding and entrainment",
}
_EFFICIENCY = {
    "aiche": "AIChE film transfer units, with Gerster's liquid mixing and Colburn's entrainment",
    "van-winkle": "Van Winkle's dimensionless groups, with Colburn's entrainment",
    "duroudier": "Duroudier's penetration theory, with Colburn's entrainment",
    "oconnell": "O'Connell's correlation in Lockett's form",
    "kafarov": "Kafarov's correlation for bubble caps",
}
_ROUTES = {
    "rate-based": "Maxwell-Stefan transfer through two films",
    "htu": "Transfer units of the key components",
    "hetp": "Ideal stages of a given or estimated height",
}
_TRANSPORT = (
    "Additive volumes; viscosity by Teja and Rice, and by Herning and Zipperer; surface tension by "
    "Winterfeld, Scriven and Davis, and by Tamura with water; diffusivity by Fuller, and by Wilke "
    "and Chang"
)
_TRAY_ERRORS = (
    "Against FRI's sieve trays, the default methods are off on average by 19 % in pressure drop, "
    "14 % in flooding and 9 points in efficiency"
)


def methods(data: Record) -> Table:
    rows = []
    if thermo := data.get("thermo"):
        rows.append(["Equilibrium and enthalpy", thermo.description])
        if thermo.model != "host":
            rows.append(
                [
                    "Data",
                    "The ChemSep databank as the chemicals package ships it, and the binary "
                    "parameters of the thermo package, unless the basis gives others",
                ]
            )
        rows += [["Transport properties", _TRANSPORT]] * bool(data.sections)
    if "trajectory" in data:
        rows.append(
            [
                "Batch",
                "After Duroudier's Distillation, chapter 4: a start from total reflux, and "
                "constant molar hold-ups. Integrated by IDAS",
            ]
        )
    for k, section in enumerate(data.sections):
        if section.type != "packed":
            rows.append([f"{section.type.capitalize()} trays", _TRAYS[section.method]])
            rows += [["Accuracy", _TRAY_ERRORS]] * (section.method == "mccabe")
            continue
        jobs = [
            f"{job.replace('_', ' ')} by {name.title()}"
            for job, name in section.methods.items()
            if name
        ]
        rows.append(
            [f"Section {k}", f"{section.packing} (constants: {section.source}); {', '.join(jobs)}"]
        )
        rows += [["Transfer in packing", _ROUTES[section.route]]] * ("thermo" in data)
    if data.get("efficiency_method"):
        rows.append(["Tray efficiency", _EFFICIENCY[data.efficiency_method]])
    if cost := data.get("cost"):
        rows.append(
            [
                "Cost",
                "Turton et al.'s bare-module costs, and Seider et al.'s for packing, at a plant "
                f"cost index of {cost.cost_index:g}, with {cost.annualisation_factor:.3g} of the "
                "capital charged each year. It is a study estimate, without pumps or a reflux "
                "drum",
            ]
        )
    return Table(
        "Methods and sources",
        ["Subject", "Method"],
        list(map(list, dict.fromkeys(map(tuple, rows)))),
    )
