"""What a reader tells of as it goes."""

from ..._base.telling import note


def note_reading(*messages: str) -> None:
    """Say what was skipped or assumed. It may quote the user's own text."""
    note(*messages, kind="reading")
