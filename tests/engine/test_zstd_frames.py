import numpy as np
import pytest
from numcodecs import Zstd

from auditor.engine.kernels.segments import Segments
from auditor.engine.kernels.zstd_frames import Frame


@pytest.mark.parametrize("heights", [1, 7, 2**17, 300_001])
@pytest.mark.parametrize("chunk", [(2, 2, 3), (3, 4, 5)])
def test_zstandard_reads_back_the_cells(heights, chunk):
    dice, values = np.random.default_rng(heights), np.array([0, 255, 0, 3], np.uint8)
    cells = np.empty((2, 2, 3, heights), np.uint8)
    frame = Frame(values, cells.shape, (*chunk, heights))
    for plane in cells:
        stops = [np.union1d(dice.integers(1, heights + 1, dice.integers(3)), heights) for _ in range(6)]
        codes = dice.integers(4, size=sum(map(len, stops)))
        lengths = np.concatenate([np.diff(column, prepend=0) for column in stops])
        plane[:] = np.repeat(values[codes], lengths).reshape(plane.shape)
        frame.add(Segments(np.concatenate(stops).astype(np.int32), codes.astype(np.int32)))
    decoded = np.frombuffer(Zstd().decode(frame.finish()), np.uint8).reshape(*chunk, heights)
    np.testing.assert_array_equal(decoded[:2, :2, :3], cells)
