"""The warning on an option of `read` that changed nothing."""

OPTIONS = ("stress_array", "component_order", "sheet")


def mark_unused(option: str) -> str:
    """Return the words by which a job recognises the warning on an unused option."""
    return f"{option} has no effect on this file"


def reports_unused(warning: str) -> bool:
    """Return whether a warning is about an unused option, and not about the file itself."""
    return any(mark_unused(option) in warning for option in OPTIONS)


def describe_unused(option: str, reason: str) -> str:
    """Return the warning on an unused option, without the file's name."""
    return f"{mark_unused(option)}, because {reason}."
