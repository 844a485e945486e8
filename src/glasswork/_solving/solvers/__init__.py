"""Solvers for one connected component, which is rescaled so that W has ones on its diagonal.

"auto" runs GLASSO on the first form of W that suits the block (`choice.py`), and moves on when W fills in or the sweeps
stall: small (one kernel for a whole path), sparse, lean (one float32 matrix) or in full. Its sweeps take working sets
in a shuffled order, in batches of columns, in float32 and with over-relaxation. A dense Theta gets quasi-Newton steps
instead. Only the float64 certificate ends a run, so any of this may fail: `in_full.py` has what takes over.

These were tried, and left out:

- Primal Newton steps with conjugate gradients need 20 to 100 times the arithmetic of the quasi-Newton ones.
- Closed forms for pairs and trees: such blocks take at most 12% of the time on genes and stocks.
- Extrapolating W along a path saves under 9% of the sweeps, for one more matrix and a start that may be indefinite.
- Skipping or ordering a lean W's columns gains nothing, as its sweeps are bound by memory bandwidth.
- Extra passes over the columns that change most save under 10% on genomes, and cost more on chains.
- Momentum across sweeps, and pinning threads, gain nothing.
"""
