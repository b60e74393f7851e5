"""The notes of many operating points merge by their codes, whatever their texts say."""

from types import SimpleNamespace

from femfatigue._core.notes import Note
from femfatigue.conditions.sweep_notes import SweepNotes


def merge(*points, of_pressure=()):
    """Merge points that are each given as a condition's name, a speed and a list of notes."""
    merged = SweepNotes()
    for name, speed_rpm, notes in points:
        cycle, pressure = SimpleNamespace(notes=notes, files=()), SimpleNamespace(notes=of_pressure)
        merged.add(SimpleNamespace(name=name, speed_rpm=speed_rpm, cycle=cycle, pressure=pressure))
    return [str(note) for note in merged.notes]


def test_the_first_note_of_a_code_stands_for_the_other_speeds():
    texts = {1000: "Slow.", 2000: "Other words.", 3000: "Fast."}
    points = [("run", rpm, [Note.warning("slow_piston", text)]) for rpm, text in texts.items()]
    assert merge(*points) == [
        "at 1000 rpm, and likewise at 2 more of the speeds up to 3000 rpm: Slow."
    ]


def test_a_note_names_its_speed_unless_every_speed_has_it():
    always, once = Note.assumption("engine_model", "Always."), Note.warning("slow_piston", "Once.")
    points = ("run", 1000, [always]), ("run", 2000, [always, once])
    assert merge(*points) == ["Always.", "at 2000 rpm: Once."]


def test_several_notes_of_one_code_all_arrive():
    notes = [Note.warning("missed_load_peak", text, "a.csv") for text in ("Belt.", "Gear.")]
    assert merge(("run", 1000, notes), ("run", 2000, notes)) == ["a.csv: Belt.", "a.csv: Gear."]


def test_notes_on_the_pressure_data_stay_apart_and_name_no_speed():
    notes = [Note.assumption("pressure_column", f"Column {n}.", "p.csv") for n in (2, 3)]
    points = ("run", 1000, notes[:1]), ("run", 2000, notes[1:])
    assert merge(*points, of_pressure=notes) == ["p.csv: Column 2.", "p.csv: Column 3."]


def test_a_warning_names_its_conditions_unless_all_have_it():
    every, some = Note.warning("undamped_torsion", "Every."), Note.warning("slow_piston", "Some.")
    points = ("a", 1, [every, some]), ("b", 2, [every]), ("c", 3, [every, some])
    assert merge(*points) == ["Every.", "condition 'a', 'c': Some."]
