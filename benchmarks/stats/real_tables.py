"""Wrong changes, wrong refusals and lost variables on the tables of R's packages, statsmodels and scikit-learn.

    python -m benchmarks.stats.real_tables [tuned] [held-out]

Each is written as CSV, and given to `network` alone. Which changes and stops are fair, and which columns are no
variables, is model-labelled in real_tables.toml.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import pandas as pd

import glasswork as gw

FEWEST_ROWS, FEWEST_COLUMNS = 20, 3
TUNED = ("datasets", "MASS", "psych", "boot", "carData")
# The checks were written without these.
HELD_OUT = ("robustbase", "psychTools", "survival", "nlme", "lattice", "cluster", "rpart")
# Other notes change nothing, or belong to the model, which the recovery benchmarks judge.
CHANGES = {
    "missing-code",
    "zeros",
    "transposed",
    "long",
    "matrix",
    "summary",
    "composition",
    "repeats",
    "bookkeeping",
}
LABELS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
R_SCRIPT = """
for (package in commandArgs(TRUE)) if (requireNamespace(package, quietly = TRUE)) {
    loaded <- new.env()
    items <- sub(".*[(](.*)[)]", "\\\\1", data(package = package)$results[, "Item"])
    suppressWarnings(data(list = items, package = package, envir = loaded))
    for (name in ls(loaded)) {
        table <- loaded[[name]]
        if (is.data.frame(table) || (is.matrix(table) && nrow(table) > ncol(table)))
            write.csv(table, paste0(package, ".", name, ".csv"), row.names = FALSE)
    }
} else cat("R lacks", package, "so it is left out.\\n")
"""


def write_tables(folder):
    import sklearn.datasets
    import statsmodels.api as sm

    if shutil.which("Rscript"):
        (folder / "tables.R").write_text(R_SCRIPT)
        subprocess.run(["Rscript", "tables.R", *TUNED, *HELD_OUT], cwd=folder, check=True)
    else:
        print("R is absent, so its tables are left out.")
    for name, module in vars(sm.datasets).items():
        if hasattr(module, "load_pandas"):
            module.load_pandas().data.to_csv(folder / f"statsmodels.{name}.csv", index=False)
    for name in ("iris", "wine", "breast_cancer", "diabetes", "digits", "linnerud"):
        frame = getattr(sklearn.datasets, f"load_{name}")(as_frame=True).frame
        frame.drop(columns="target", errors="ignore").to_csv(folder / f"sklearn.{name}.csv", index=False)


def faults(path, numbers):
    """What was done or asked and is not listed as fair, and the columns of numbers that are missing for no reason."""
    labels = LABELS.get(path.stem, {})
    try:
        found = gw.network(path)
    except gw.AmbiguousError as stop:
        return [f"stopped: {own}" for own in stop.findings if own.kind not in labels], []
    except ValueError as error:
        return [] if "refused" in labels else [f"refused: {error}"], []
    roles = found.treatments["role"]
    acts = [own for own in found.findings if own.kind in CHANGES or own.severity == "warning"]
    wrong = [f"{own.kind}: {own}" for own in acts if own.kind not in labels]
    wrong += ["took a time"] * ("time" in set(roles) and "series" not in labels)
    kept = {*found.fit.names, *(found.between.fit.names if found.between else ()), *labels.get("aside", ())}
    kept |= {
        *roles.index[roles.isin(["subject", "time"])],
        *(name for own in acts if own.kind in labels for name in own.columns),
    }
    return wrong, [name for name in numbers if name not in kept]


def main():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        write_tables(Path(folder))
        for part in sys.argv[1:] or ("tuned", "held-out"):
            results = {}
            for path in sorted(Path(folder).glob("*.csv")):
                numbers = pd.read_csv(path).select_dtypes("number")
                if (
                    path.stem.startswith(HELD_OUT) == (part == "held-out")
                    and len(numbers) >= FEWEST_ROWS
                    and numbers.shape[1] >= FEWEST_COLUMNS
                ):
                    results[path.stem] = faults(path, numbers.columns[numbers.nunique() > 1])
            for name, (wrong, lost) in results.items():
                for fault in wrong + [f"lost {column}" for column in lost]:
                    print(f"{name}: {fault}")
            wronged, losing = (sum(bool(own[k]) for own in results.values()) for k in (0, 1))
            print(
                f"{part}: of {len(results)} tables, {wronged} are treated wrongly and {losing} lose a variable.\n"
            )


if __name__ == "__main__":
    main()
