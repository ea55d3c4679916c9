import pytest

import colopt
from colopt.case.tables.catalogue import catalogue, find_packing
from colopt.case.tables.packing import Packing


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("25mm metal pall rings", "Pall ring metal 25 mm"),
        ('1" stainless steel Pall-ring', "Pall ring metal 25 mm"),
        ("raschig, ceramic, 2 in", "Raschig ring ceramic 50 mm"),
        ("porcelain Berl saddles 1/2 inch", "Berl saddle ceramic 13 mm"),
        ("Sulzer Mellapak 250.Y", "Mellapak metal 250Y"),
        ("melapak 250 y", "Mellapak metal 250Y"),
        ("Sulzer BX", "Sulzer gauze BX"),
        ("IMTP #40", "IMTP metal 40 mm"),
        ("CMR 1.5", "Cascade Mini-Ring metal 1.5"),
        ("Mellapak 250X", "Mellapak metal 250X"),
        ("Mellapak Plus 252.Y", "MellapakPlus metal 252Y"),
        ("mellapak 452y", "MellapakPlus metal 452Y"),
        ("Flexipac HC 1.6Y", "Flexipac metal 1.6Y HC"),
        ("Flexipac 2", "Flexipac metal 2"),
        ("RSR 1.5", "Raschig Super-Ring metal 1.5"),
        ("2 in Super Intalox", "Super Intalox saddle plastic 50 mm"),
        # Release 1 had only the one of each of these.
        ("Ralu ring 38", "Ralu ring metal 38 mm"),
        ("Impulse", "Impulse metal 250"),
    ],
)
def test_loose_names(text, name):
    assert find_packing(text, {}, "packing")[0] == name


def test_every_entry_is_found_by_its_own_name():
    assert [find_packing(name, {}, "packing")[0] for name in catalogue()] == list(catalogue())


@pytest.mark.parametrize(
    "text",
    [
        "Mellapak 350X",
        "Flexipac 1X HC",
        "MellapakPlus 250Y",
        "Pall ring metal 30 mm",
        "Montz B2-300",
        "?",
    ],
)
def test_another_product_is_not_taken_for_a_listed_one(text):
    with pytest.raises(colopt.InputError, match="not in the catalogue"):
        find_packing(text, {}, "packing")


@pytest.mark.parametrize(
    ("text", "nearest"),
    [
        ("Raschig ring ceramic 6 mm", "Raschig ring ceramic 6.5 mm"),
        ("metal pall rings 3 in", "Pall ring metal 90 mm"),
        ("Pall plastic 28", "Pall ring plastic 25 mm"),
    ],
)
def test_a_size_that_is_not_listed_is_offered_the_nearest(text, nearest):
    with pytest.raises(colopt.InputError, match=f"Did you mean '{nearest}'"):
        find_packing(text, {}, "packing")


def test_an_ambiguous_name_lists_the_choices():
    with pytest.raises(colopt.InputError, match=r"ceramic 25 mm.*metal 25 mm.*plastic 25 mm"):
        find_packing("Pall 25", {}, "packing")


def test_all_of_appendix_2_is_there():
    assert sum(entry.duroudier.area is not None for entry in catalogue().values()) == 36
    smallest = catalogue()["Raschig ring ceramic 6.5 mm"]
    assert (smallest.wall_thickness, smallest.area, smallest.void_fraction) == (8e-4, 800, 0.7)


def test_own_packing_changes_a_listed_one():
    own = {
        "mine": Packing.model_validate(
            {"like": "Pall metal 25 mm", "area": 200, "billet": {"cp": 1.1}}
        )
    }
    mine = find_packing("Mine", own, "packing")[1]
    assert (mine.billet.cp, mine.billet.cv, mine.geometry("billet")) == (1.1, 0.336, (200, 0.954))
