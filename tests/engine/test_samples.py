import numpy as np
from scipy.stats import chisquare

from auditor.analyses.audit import AUDIT
from auditor.config.loading import load_config
from auditor.engine.samples import PASSING, merged_samples
from auditor.table.opening import read_table
from tests.helpers import AVOIDABLE, PASS, random_table, run, save


def test_samples_are_of_their_groups_and_spread_evenly_over_them():
    config = load_config({"grid": {"refine": 6}, "flights": {"cells": 300, "passing": 3000}})
    cells = run("audit", path := save("t.h5", random_table(1, missing=0.05)), config)
    verdict, advisory = cells.verdict.values, cells.advisory.values
    job = AUDIT.plan([read_table(path, config)], config, False)
    parts = (part for number in range(job.block_count) for part in job.compute_block(job, job.block(number)))
    rows, previous = merged_samples((part.lists["samples"] for part in parts), 300, 3000), np.indices(verdict.shape)[0]
    groups = {(PASSING, PASSING): (verdict == PASS, 3000)}
    groups |= {
        (p, a): ((verdict == AVOIDABLE) & (advisory == a) & (previous == p), 300) for p in range(2) for a in range(5)
    }
    for (p, finding), (members, size) in groups.items():
        drawn = rows["cell"][(rows["previous"] == p) & (rows["finding"] == finding)]
        assert len(set(drawn)) == len(drawn) == min(size, members.sum())
        assert members.ravel()[drawn].all()
        for axis in range(1, 5 if len(drawn) == size else 0):
            everyone, sampled = members.nonzero()[axis], np.unravel_index(drawn, verdict.shape)[axis]
            cuts = np.unique([*np.quantile(everyone, [0, 0.25, 0.5, 0.75]), np.inf])
            expected = np.histogram(everyone, cuts)[0] / len(everyone) * size
            assert chisquare(np.histogram(sampled, cuts)[0], expected).pvalue > 1e-4
