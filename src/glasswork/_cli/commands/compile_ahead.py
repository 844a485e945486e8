"""``glasswork compile``."""

import warnings

from ..._runtime import progress
from ..flags import Quiet

EXAMPLES = ("compile",)


def compile_ahead(*, quiet: Quiet = False) -> None:
    """Compile everything now, for an image or a cluster, so that no later run waits."""
    from ..._kernels.cache import is_writable
    from ..rehearsals import REHEARSALS

    if not is_writable():
        raise ValueError(
            "There is nowhere to keep compiled code. Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    for number, (name, rehearse) in enumerate(REHEARSALS.items(), 1):
        if not quiet:
            print(f"Compiling {number} of {len(REHEARSALS)}: {name}", flush=True)
        with progress.shown(False), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rehearse()
    if not quiet:
        print("Done. It serves this version of glasswork, on processors like this one.")
