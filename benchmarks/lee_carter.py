"""Lee-Carter paths for one cohort, here and in pystmomo, each in a process of its own.

pystmomo is GPL and pins an older pandas, so it gets its own environment, made on first use.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import longshadow as ls
from benchmarks.measure import ROOT, Row, forget, in_own_process, speed_up, timed
from benchmarks.memory import peak_megabytes
from harness import synthetic

_PATHS = 100_000
_ENVIRONMENT = ROOT / "benchmarks" / ".pystmomo"


def _table() -> ls.MortalityData:
    """Single ages 35 to 94, the fewest that the cohort needs."""
    log_rates = synthetic.log_rates(synthetic.parameters(1, 60, sigma_e=0.005), 50, None)
    return synthetic.table(log_rates, first_age=35)


def _their_python() -> str:
    python = _ENVIRONMENT / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", _ENVIRONMENT], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "pystmomo==0.1.1"], check=True)
    return str(python)


def lee_carter() -> Iterator[Row]:
    data = _table()
    with tempfile.TemporaryDirectory() as folder:
        counts = Path(folder) / "counts.npz"
        np.savez(counts, deaths=data.deaths[0, :, 0].T, exposure=data.exposure[0].T)
        theirs = in_own_process(
            ["-m", "benchmarks.their_lee_carter", str(counts), str(_PATHS)], _their_python()
        )
    ours = in_own_process(["-m", "benchmarks.lee_carter"])
    if abs(ours["mean"] / theirs["mean"] - 1) > 0.01:
        raise RuntimeError(f"The two do not value the same thing: {ours}, {theirs}")
    work = "Lee-Carter, one cohort over 60 years, 100,000 paths"
    yield speed_up(work, ours["seconds"], "pystmomo 0.1.1", theirs["seconds"], 10)
    share = ours["megabytes"] / theirs["megabytes"]
    yield Row(
        "The same, peak memory of the process", f"{ours['megabytes']:,.0f} MB",
        f"pystmomo: {theirs['megabytes']:,.0f} MB", f"1/{1 / share:.0f}", "1/5", share <= 0.2,
    )  # fmt: skip


if __name__ == "__main__":
    fit, book = ls.fit(_table(), model="no-jump", likelihood="exact"), ls.Products().to_book()
    means: list[float] = []

    def value(seed: int) -> None:
        forget()
        means.append(ls.simulate(fit, book=book, paths=_PATHS, seed=seed).annuity.mean())

    print(json.dumps({"seconds": timed(value), "megabytes": peak_megabytes(), "mean": means[0]}))
