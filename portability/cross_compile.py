"""Usage: cross_compile.py RECORD TRIPLE. Fill the kernel cache for another processor, at native speed.

Numba is told that this process is of that triple. The code is compiled and saved, and never run.
"""

import importlib
import pickle
import sys
from pathlib import Path

from llvmlite import binding


def main(record: str, triple: str) -> None:
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    binding.get_process_triple = lambda: triple
    binding.Target.from_default_triple = lambda: binding.Target.from_triple(triple)

    # Unpickling imports Numba and glasswork, which must come after the above.
    for home, name, signature in pickle.loads(Path(record).read_bytes())["kernels"]:
        module = importlib.import_module(home)
        if getattr(module, "available", lambda: True)():  # Some modules are for one processor only.
            getattr(module, name).compile(signature)


if __name__ == "__main__":
    main(*sys.argv[1:])
