"""``glasswork compile``."""

import itertools

from ..flags import Quiet

EXAMPLES = ("compile",)


def compile_ahead(*, quiet: Quiet = False) -> None:
    """Compile everything now, for an image or a cluster, so that no later run waits."""
    from ..._kernels.cache import is_writable
    from ..._kernels.helpers import rehearse_all
    from ..rehearsals import REHEARSALS

    if not is_writable():
        raise ValueError(
            "There is nowhere to keep compiled code. Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    numbers = itertools.count(1)

    def announce(name: str) -> None:
        if not quiet:
            print(f"Compiling {next(numbers)} of {len(REHEARSALS)}: {name}", flush=True)

    rehearse_all(REHEARSALS, announce)
    if not quiet:
        print("Done. It serves this version of glasswork, on processors like this one.")
