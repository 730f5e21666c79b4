"""The Monte Carlo error of a rate against a shared null sample, beside the rate's spread over many seeds."""
import numpy as np
from helpers import run_study

TESTS = {"one": "test: L, r: [0.06], alternative: less", "curve": "test: L, r: {max: 0.15, count: 16}",
         "combined": "test: combined, of: [{summary: L, r: [0.03, 0.06]}, {summary: G, r: [0.03, 0.06]}]"}
BLOCKS = {f"{name}{size}": f"{keys}, simulations: {size}" for name, keys in TESTS.items() for size in (199, 999)}
STUDY = ("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 500\nsweep: {g: [0.4, 1]}\n"
         "simulate: {model: {name: strauss, gamma: $g, r: 0.06}, points: 50, sampler: {steps: 1000}}\nanalyses:\n"
         + "".join(f"  {name}: {{{keys}, null_sample: shared}}\n" for name, keys in BLOCKS.items()))


def test_the_stated_error_is_the_spread_or_somewhat_more():
    found = []
    for seed in range(80):
        with run_study(f"seed: {seed}\n" + STUDY, folder=f"out{seed}") as results:
            found.append([[results["analyses"][name][own][()] for name in BLOCKS]
                          for own in ("rejection_rate", "rejection_rate_error")])
    rates, errors = np.swapaxes(found, 0, 1)
    for name, stated, spread in zip(BLOCKS, np.sqrt((errors**2).mean(0)), rates.std(0, ddof=1)):
        print(name, stated, spread)
        assert (stated > 0.8 * spread).all() and (stated < (1.3 if name.endswith("999") else 1.7) * spread).all()
