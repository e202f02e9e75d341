"""Write a table as an indexed one, with its description: python index_table.py TABLE FOLDER"""

import sys
from pathlib import Path

import numpy as np
import tomlkit

import auditor

if __name__ == "__main__":
    table, folder = auditor.open_table(sys.argv[1]), Path(sys.argv[2])
    rows = table.astype("f4").values.reshape(-1, table.shape[-1])
    scored = ~np.isnan(rows)
    np.save(folder / "cost.npy", rows[scored])
    np.save(folder / "action.npy", np.broadcast_to(np.arange(rows.shape[1], dtype="u1"), rows.shape)[scored])
    np.save(folder / "index.npy", np.r_[0, scored.sum(axis=1).cumsum()])
    described = {"dataset": "cost", "index": "index", "actions": "action", "best": table.best, "order": table.dims[:-1]}
    described |= {"advisories": table.advisory.values.tolist(), "previous": table.previous.values.tolist()}
    axes = {axis: {"values": table[axis].values.tolist(), "units": table[axis].units} for axis in table.dims[1:-1]}
    (folder / "c.toml").write_text(tomlkit.dumps({"table": described | {"axes": axes}}))
