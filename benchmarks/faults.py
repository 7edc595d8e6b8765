"""The fault campaign: inject each fault, and print whether it is detected, answered and cleared.

python benchmarks/faults.py [--seeds 3]
"""

import argparse
import sys

from cubesat_adcs.hil.fault_campaign import CASES, run_case


def worst(seconds):
    return "never" if None in seconds else f"{max(seconds):.0f} s"


def main(seeds):
    print("| Injected | Fault | Detected in | Answer | Cleared in | Also raised | Passed |")
    print("|---|---|---|---|---|---|---|")
    passed = True
    for case in CASES:
        outcomes = [run_case(case, seed) for seed in range(seeds)]
        others = sorted({name for each in outcomes for name in each.others})
        cells = (
            case.label,
            f"`{case.fault}`",
            worst([each.detected_after_s for each in outcomes]),
            case.answer if all(each.answered for each in outcomes) else f"NOT: {case.answer}",
            worst([each.cleared_after_s for each in outcomes]),
            ", ".join(f"`{name}`" for name in others),
            f"{sum(each.passed for each in outcomes)} of {seeds}",
        )
        print("| " + " | ".join(cells) + " |", flush=True)
        passed &= all(each.passed for each in outcomes)
    return 0 if passed else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=3)
    sys.exit(main(parser.parse_args().seeds))
