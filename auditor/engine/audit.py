"""Judging the cells of a grid."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from auditor.config import Config
from auditor.engine.blocks import block_shape
from auditor.engine.grid import Grid, build_grid
from auditor.engine.job import Block, Job, Part
from auditor.engine.judge import Judge
from auditor.engine.kernels.frames import Frame
from auditor.engine.kernels.segments import Segments, tally
from auditor.engine.kinds import AUDIT, Coding, audit_coding
from auditor.engine.tally import empty_totals
from auditor.table.model import Table
from auditor.types import CONTINUOUS, UNITS


class CellJob(Job):
    """What audit and compare have in common: segments in, totals and chunks out."""

    @abstractmethod
    def planes(self, judges: Sequence[Judge], previous: str) -> Iterator[Segments]: ...

    def parts(self, block: Block) -> Iterator[Part]:
        coding, limits, points = self.coding(), self.limits, self.grid.within(block)
        shape = [len(axis) for axis in points]
        judges: list[Judge] = []
        for table in self.tables:
            judges.append(Judge(table, limits, points, like=judges[0] if judges else None))
        variables = coding.variables if self.stored else {}
        for previous in self.grid.previous:
            totals = empty_totals(len(coding.outcome), len(self.kind.layers), shape)
            frames = {name: Frame(values, shape, self.chunk_shape) for name, values in variables.items()}
            for t, segments in enumerate(self.planes(judges, previous)):
                tally(segments, t, points, coding.layer, coding.blamed, judges[-1].manoeuvres, limits, totals)
                for frame in frames.values():
                    frame.add(segments)
            yield Part(totals, {name: frame.finish() for name, frame in frames.items()})


def planes_of(judge: Judge, previous: str) -> Iterator[Segments]:
    index = judge.table.previous.index(previous)
    return judge.planes(index, judge.read(index))


class AuditJob(CellJob):
    kind = AUDIT

    def coding(self) -> Coding:
        return audit_coding(len(self.tables[0].advisories))

    def planes(self, judges: Sequence[Judge], previous: str) -> Iterator[Segments]:
        return planes_of(judges[0], previous)


def clamping_warnings(grid: Grid, table: Table) -> list[str]:
    return [
        f"The grid's {name} goes beyond {table.name}'s {knots[0]:g} to {knots[-1]:g} {UNITS[name]}. There the scores "
        "are those of the table's edge, and the true state is judged."
        for name, points, knots in zip(CONTINUOUS, grid.points, table.knots, strict=True)
        if points[0] < knots[0] or points[-1] > knots[-1]
    ]


def audit_job(table: Table, config: Config, *, stored: bool) -> AuditJob:
    grid = build_grid(table.previous, table.knots, config)
    shape = block_shape(grid, [table], stored=stored)
    return AuditJob((table,), config, grid, shape, stored, tuple(clamping_warnings(grid, table)))
