"""Deciding the boxes between a table's knots. The job's grid is their centres."""

from collections.abc import Iterator

import numpy as np
from numcodecs import Zstd

from auditor.config import Config
from auditor.engine.blocks import block_shape
from auditor.engine.grid import Grid, Points, as_points, centres, refined
from auditor.engine.job import Block, Job, Part
from auditor.engine.judge import Judge, allowed_bits
from auditor.engine.kernels import boxes
from auditor.engine.kernels.segments import VERDICT_SLOTS, Totals, paint
from auditor.engine.kernels.witness import ADVISORY, AT_CORNER, MARGIN, VERDICT, WITNESS_FIELDS, Problem
from auditor.engine.kinds import CERTIFY, Coding, certify_coding
from auditor.engine.tally import empty_totals
from auditor.regions.verdicts import AVOIDABLE, UNAVOIDABLE
from auditor.table.model import Table
from auditor.types import AXES, CONTINUOUS, Array, Floats

WITNESS = np.dtype(
    [
        ("box", "i8"),  # its position in the flattened `status`
        ("previous", "u1"),
        ("advisory", "u1"),
        *((name, "f8") for name in (*CONTINUOUS, "margin")),
        ("verdict", "u1"),
        ("fails_at_corner", "?"),
    ]
)


def _audited(
    judge: Judge, points: Points, previous: int, scores: Floats, coding: Coding, names: tuple[str, ...]
) -> list[Array]:
    arrays = [np.empty([len(axis) for axis in points], np.uint8) for _ in names]
    for t, segments in enumerate(judge.planes(previous, scores)):
        for name, array in zip(names, arrays, strict=True):
            paint(segments, coding.variables[name], array[t].reshape(-1, array.shape[-1]))
    return arrays


class CertifyJob(Job):
    kind = CERTIFY

    def coding(self) -> Coding:
        return certify_coding(len(self.tables[0].advisories))

    def parts(self, block: Block) -> Iterator[Part]:
        (table,), coding, limits = self.tables, self.coding(), self.limits
        middles = self.grid.within(block)
        knots = Grid(table.previous, as_points(table.knots)).within([range(s.start, s.stop + 1) for s in block])
        at_knots, at_middles = Judge(table, limits, knots), Judge(table, limits, middles)
        shape, manoeuvres = [len(axis) for axis in middles], at_knots.manoeuvres

        widest = np.empty((*shape[:3], len(manoeuvres), 2))
        boxes.box_bands(manoeuvres, *knots[:3], limits, widest)
        tau, v_own, v_int = (refined(axis, boxes.LATTICE) for axis in knots[:3])
        lattice = np.empty((len(tau), len(v_own), len(v_int), len(manoeuvres), 2))
        boxes.point_bands(manoeuvres, tau, v_own, v_int, limits, lattice)
        budget = self.config.certify.budget
        work = boxes.allocate(len(manoeuvres), budget)
        status = np.empty(shape, np.uint8)
        found = np.empty((status.size, WITNESS_FIELDS))

        for previous in range(len(table.previous)):
            scores = at_knots.read(previous)
            verdicts, choices = _audited(at_knots, knots, previous, scores, coding, ("status", "advisory"))
            (advisory,) = _audited(at_middles, middles, previous, scores, coding, ("advisory",))
            problem = Problem(scores.astype(np.float64), knots, manoeuvres, allowed_bits(table, previous), limits)
            count = boxes.certify_boxes(
                problem, widest, lattice, (verdicts, choices), budget, work, status, advisory, found
            )
            yield Part(
                self._totals(coding, status, advisory, found[:count]),
                {"status": self._frame(status), "advisory": self._frame(advisory)},
                self._witnesses(previous, block, status, found[:count]),
            )

    def _frame(self, boxes: Array) -> bytes:
        padding = [(0, whole - length) for whole, length in zip(self.chunk_shape, boxes.shape, strict=True)]
        return bytes(Zstd(level=1).encode(np.pad(boxes, padding)))

    def _totals(self, coding: Coding, status: Array, advisory: Array, found: Floats) -> Totals:
        totals = empty_totals(len(coding.outcome), len(self.kind.layers), status.shape)
        codes = np.minimum(advisory, len(self.tables[0].advisories)).astype(np.int64) * VERDICT_SLOTS + status
        totals.counts[:] = np.bincount(codes.ravel(), minlength=len(totals.counts))
        layers = coding.layer[codes]
        for layer in range(len(self.kind.layers)):
            inside = layers == layer
            totals.h_tau[layer, :, :-1] = np.diff(inside.sum(axis=(1, 2)), prepend=0)
            totals.rates[layer] = inside.sum(axis=(0, 3))
        avoidable = found[found[:, VERDICT] == AVOIDABLE]
        for chosen in np.unique(avoidable[:, ADVISORY]):
            group, code = avoidable[avoidable[:, ADVISORY] == chosen], int(chosen) * VERDICT_SLOTS + AVOIDABLE
            totals.extent[code] = np.column_stack([group[:, :4].min(axis=0), group[:, :4].max(axis=0)])
            ranked = group[:, [MARGIN, 0, 1, 2, 3]]
            totals.worst[code] = ranked[np.lexsort(ranked.T[::-1])[0]]
        return totals

    def _witnesses(self, previous: int, block: Block, status: Array, found: Floats) -> Array:
        rows = np.empty(len(found), WITNESS)
        *outer, h = np.nonzero((status == AVOIDABLE) | (status == UNAVOIDABLE))
        indices = (index + side.start for index, side in zip(outer, block, strict=True))
        rows["box"] = np.ravel_multi_index((np.full_like(h, previous), *indices, h), self.grid.shape)
        rows["previous"] = previous
        fields = {"margin": MARGIN, "advisory": ADVISORY, "verdict": VERDICT, "fails_at_corner": AT_CORNER}
        for name, column in (dict(zip(CONTINUOUS, range(4), strict=True)) | fields).items():
            rows[name] = found[:, column]
        return rows


def certify_job(table: Table, config: Config) -> CertifyJob:
    grid = Grid(table.previous, as_points([centres(knots) for knots in table.knots]))
    # Two float64 edges for each column of the lattice, and a little for its rim.
    shape = block_shape(grid, [table], stored=True, band_bytes=20 * boxes.LATTICE**3)
    narrowed = any(getattr(config.grid, name) for name in AXES)
    warnings = ("[grid] is for audit and compare: certify decides every box of the table.",) if narrowed else ()
    return CertifyJob((table,), config, grid, shape, True, warnings)
