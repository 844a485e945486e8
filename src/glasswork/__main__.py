"""``python -m glasswork`` is the ``glasswork`` command."""

from ._cli.app import program

if __name__ == "__main__":
    raise SystemExit(program())
