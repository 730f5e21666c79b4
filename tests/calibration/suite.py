"""The calibration suite: every p-value on true nulls with one nuisance at a time, and every truth and interval."""
import sys
from concurrent.futures import ProcessPoolExecutor

import comparisons
import estimators
import islets
import monte_carlo
from measures import registered

PARTS = {"tests": monte_carlo, "estimators": estimators, "comparisons": comparisons, "islets": islets}


def without_a_row():
    return sorted(registered() - set().union(*(part.covered() for part in PARTS.values())))


def measure(name, quick=False):
    part = PARTS[name]
    with ProcessPoolExecutor() as pool:
        futures = [pool.submit(*job) for job in part.jobs(quick)]
        found = [each for future in futures for each in future.result()]
    return getattr(part, "gather", list)(found)


def faults_of(rates):
    return [fault for rate in rates for fault in rate.faults()]


def main(names):
    if set(names) - set(PARTS):
        sys.exit("The parts are: " + ", ".join(PARTS))
    faults = [f"{entry} has no row" for entry in without_a_row()]
    for name in names or PARTS:
        rates = measure(name)
        if not rates:
            continue
        print(f"## {name}\n\n{PARTS[name].show(rates)}")
        print(f"With no nuisance, at most {max(r.warned for r in rates if r.nuisance == 'none'):.3f} of a row's runs "
              "warned of one.\n", flush=True)
        faults += faults_of(rates)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main(sys.argv[1:])
