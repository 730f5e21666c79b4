"""For tests/shipping.sh: an installed package runs a study on an AnnData, and gets the bits of its own command."""
import json
import subprocess
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import stipple

rng = np.random.default_rng(1)
labels = pd.DataFrame({"kind": rng.choice(["T", "B"], 600), "image": rng.choice(["a", "b"], 600)})
cells = anndata.AnnData(rng.poisson(1, (600, 50)).astype("float32"), labels.rename(index=str),
                        obsm={"spatial": rng.uniform(0, 500, (600, 2))})
study = {"window": {"rectangle": [0, 500, 0, 500]}, "data": {"file": "cells.h5ad", "type": "kind", "by": "image"},
         "analyses": {"L": {"summary": "L", "pairs": "all"}, "csr": {"test": "L"},
                      "ml": {"fit": "mcml", "model": {"name": "strauss", "r": 15}}}}
ours = stipple.run(study, cells)

cells.write_h5ad(Path("cells.h5ad"))
Path("study.yaml").write_text(json.dumps(study))
command = Path(sys.executable).with_name("stipple")
subprocess.run([command, "--version"], check=True)
subprocess.run([command, "run", "study.yaml", "-o", "by-command"], check=True, stdout=subprocess.DEVNULL)
theirs = stipple.open("by-command")
assert list(ours) == ["L", "csr", "ml"] and all(ours[name].identical(theirs[name]) for name in ours)
assert np.isfinite(ours["L"]["value"]).all() and len(ours.table("p_values")) == 2
print(f"The package in {Path(stipple.__file__).parent} gives the command's bits.")
