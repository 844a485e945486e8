"""Cholesky factorisations, one for each kind of matrix.

lapack: any dense float64 matrix, unless another applies.
sparse: a sparse precision, by minimum degree pivots and then LAPACK on the dense core.
selected_inverse: the inverse of a sparse precision on its own pattern, many times over.
large, local_pivots: the log determinant, with a bound, of a sparse precision whose factor would fill in.
tiles: inverting in place, in either float type, on a team of threads.
masked: a working set's non-zero coefficients, with variables dropped by rotations. It is level with LAPACK, which
    cannot run inside a kernel that allocates nothing.
ridge: Soft-Impute's small systems, one for each row, at 1.4 to 2 times LAPACK's speed from 8 to 64 a side.
"""
