"""Notes keep their codes in a store, and a store without codes is migrated as it is read."""

import subprocess
import sys

import h5py
import pytest

import femfatigue_readers
from femfatigue_readers import Note, Results, convert, read, registry
from femfatigue_readers.store.layout import get_json, put_json
from tests.support import two_tets
from tests.support.notes import codes

NOTES = (
    Note.warning("mode_shapes", "The stresses are mode shapes.", "Zündung, 1.frd, step 2"),
    Note.assumption("column_left_out", "Column 3 holds text."),
)
SENTENCES = ("Zündung, 1.frd, step 2: The stresses are mode shapes.", "Column 3 holds text.")


def describe(notes):
    return [(note.code, note.severity, note.text, note.where) for note in notes]


@pytest.fixture
def source(tmp_path):
    return two_tets.write(tmp_path / "a.frd")


@pytest.fixture
def store(tmp_path, source, monkeypatch):
    def read_with_notes(path, **options):
        results = read(path, **options)
        results.notes += NOTES
        return results

    monkeypatch.setattr(registry, "read", read_with_notes)
    (packed,) = convert([source], tmp_path / "a.h5", stress_array="S")
    assert codes(packed) == ["option_unused", "mode_shapes", "column_left_out"]
    assert packed.warnings[1:] == SENTENCES
    return tmp_path / "a.h5"


def replace_notes(store, **keys):
    with h5py.File(store, "r+") as file:
        contents = get_json(file, "contents")
        del contents["sources"][0]["notes"], file["contents"]
        contents["sources"][0] |= keys
        put_json(file, "contents", contents)


def test_a_store_keeps_every_note_but_that_on_an_unused_option(store):
    with read(store) as stored:
        assert describe(stored.notes) == describe(NOTES)
        assert stored.warnings == SENTENCES


def test_a_store_still_has_the_sentences_that_earlier_readers_expect(store):
    with h5py.File(store) as file:
        assert file.attrs["format_version"] == 1
        assert tuple(get_json(file, "contents")["sources"][0]["warnings"]) == SENTENCES


def test_the_sentences_of_a_store_without_codes_get_codes(store):
    sentences = (
        "a.rst: 9 nodes lie between materials. Unless a material is named, each takes the side "
        "with the higher peak von Mises stress.",
        "b.vtu: 9 nodes lie between materials and have one stress for both sides.",
    )
    replace_notes(store, warnings=sentences)
    with read(store) as stored:
        assert codes(stored, "warning") == ["interface_stress", "reader_warning"]
        assert stored.warnings == sentences


@pytest.mark.parametrize("notes", [None, ["text"], [{"code": "mode_shapes"}]])
def test_malformed_notes_are_damage(store, notes):
    replace_notes(store, notes=notes)
    with pytest.raises(femfatigue_readers.ReadError, match="damaged"):
        read(store)


def test_another_reader_may_give_plain_sentences(source):
    with read(source) as file:
        results = Results(
            path=source,
            mesh=file.mesh,
            node_ids=file.node_ids,
            cases=[],
            source=None,
            warnings=["Check the mesh.", *NOTES],
        )
    results.warnings += ("Check the loads.",)
    assert results.warnings == ("Check the mesh.", *SENTENCES, "Check the loads.")
    assert codes(results) == ["reader_warning", "mode_shapes", "column_left_out", "reader_warning"]


def test_convert_is_exported_without_loading_the_store():
    code = (
        "import sys, femfatigue_readers as readers\n"
        "assert not {'h5py', 'meshio'} & {*sys.modules}\n"
        "assert readers.convert is readers.store.convert\n"
        "assert not hasattr(readers, 'converts')"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
