"""Look up the warnings and assumptions of a result."""


def codes(source, severity=None):
    """The codes of the notes of a result, a summary, a list of notes or anything with `notes`."""
    notes = source["notes"] if isinstance(source, dict) else getattr(source, "notes", source)
    rows = [note if isinstance(note, dict) else vars(note) for note in notes]
    return [row["code"] for row in rows if severity in (None, row["severity"])]


def note(source, code):
    """The one note with this code, as its place and text. Fails unless there is exactly one."""
    notes = source["notes"] if isinstance(source, dict) else getattr(source, "notes", source)
    rows = [each if isinstance(each, dict) else vars(each) for each in notes]
    (row,) = (row for row in rows if row["code"] == code)
    return ": ".join(filter(None, (row.get("where"), row["text"])))
