"""Seeded uploads of a 20 kB bundle at 1,200 bit/s, in simulated time.

    python benchmarks/link_uploads.py [TRIALS [CASE...]]

The satellite cycles every 5 s with its cheapest estimator, and passes are five minutes apart, only
to save computing: the link does nothing between passes.
"""

import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

from cubesat_adcs.hil.radio.trials import upload_trial
from cubesat_adcs.hil.scenario import load_scenario

trials = int(sys.argv[1]) if len(sys.argv) > 1 else 100
cheap = {"cycle": {"period_s": 5}, "algorithms": {"estimator": "triad"}}
scenario = load_scenario("upload", {"spacecraft": cheap})
rough = {"loss": 0.3, "duplication": 0.05, "reordering": 0.05, "restart": True}
cases = {
    "fair": {"loss": 0.1, "pass_s": 600},
    "rough": {"pass_s": 600, **rough},
    "rough-short": {"pass_s": 200, **rough},
}

passed = True
for name in sys.argv[2:] or cases:
    radio, results = cases[name], []
    for seed in range(trials):
        with tempfile.TemporaryDirectory() as folder:
            results.append(upload_trial(scenario, Path(folder), seed, gap_s=300, **radio))
    times_s, passes = [each.contact_s for each in results], Counter(r.passes for r in results)
    print(
        f"{name}: {sum(each.intact for each in results)} of {trials} intact, "
        f"{min(each.bundle_bytes for each in results):,} bytes or more, "
        f"{sum(each.restarts for each in results)} restarts; "
        f"contact {statistics.median(times_s):.0f} s "
        f"in the median, {max(times_s):.0f} s at most; passes {dict(sorted(passes.items()))}",
        flush=True,
    )
    passed &= all(each.intact for each in results) and (name != "fair" or max(passes) == 1)
sys.exit(0 if passed else 1)
