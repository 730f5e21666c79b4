"""Simulated cohorts of patients, each with several images."""
import subprocess
import sys

from helpers import ROOT

COHORT = """window: {rectangle: [0, 500, 0, 500]}
data: {file: cells.csv, by: image, type: phenotype, samples: {file: images.csv}}
analyses:
  L: {summary: L, pairs: all, minus: {summary: L}, min_points: 5, r: {max: 60, count: 7}}
"""
BY_RESPONSE = "compare: L, group: response, subject: patient"


def make_cohort(**options):
    """Writes cells.csv and images.csv."""
    words = [f"--{key}={value}" for key, value in options.items()]
    subprocess.run([sys.executable, ROOT / "examples" / "make_cohort.py", *words], check=True)
