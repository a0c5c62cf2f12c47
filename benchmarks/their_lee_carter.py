"""The pystmomo side of `lee_carter`. It runs in pystmomo's environment, not in ours."""

import json
import sys
import time

import numpy as np
import pystmomo

from benchmarks.memory import peak_megabytes

if __name__ == "__main__":
    counts, years = np.load(sys.argv[1]), np.arange(60)
    fit = pystmomo.lc().fit(counts["deaths"], counts["exposure"], 35 + years, 1970 + np.arange(50))
    discount, times = 1.03 ** -(years + 1.0), []
    for seed in range(3):
        started = time.perf_counter()
        rates = pystmomo.simulate(fit, int(sys.argv[2]), 60, seed=seed).rates[years, years]
        alive = np.exp(-rates.cumsum(0))
        annuity = discount[30:] @ alive[30:]
        insurance = discount[:30] @ -np.diff(alive, axis=0, prepend=1)[:30]
        times.append(time.perf_counter() - started)
    print(
        json.dumps(
            {"seconds": sorted(times)[1], "megabytes": peak_megabytes(), "mean": annuity.mean()}
        )
    )
