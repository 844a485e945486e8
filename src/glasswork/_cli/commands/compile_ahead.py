"""``glasswork compile``."""

import itertools
from typing import Annotated

from ..shared_flags import QUIET

EXAMPLES = ("compile",)


def compile_ahead(*, quiet: Annotated[bool, QUIET.option] = False) -> None:
    """Compile everything now, for an image or a cluster, so that no later run waits."""
    from ..._kernels.cache import is_writable
    from ..._kernels.helpers import run_warm_ups
    from ..warm_ups import WARM_UPS

    if not is_writable():
        raise ValueError(
            "There is nowhere to keep compiled code. Set NUMBA_CACHE_DIR to a folder that can be written."
        )
    numbers = itertools.count(1)

    def announce(name: str) -> None:
        if not quiet:
            print(f"Compiling {next(numbers)} of {len(WARM_UPS)}: {name}", flush=True)

    run_warm_ups(WARM_UPS, announce)
    if not quiet:
        print("Done. It serves this version of glasswork, on processors like this one.")
