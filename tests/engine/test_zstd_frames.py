import numpy as np
import pytest
from numcodecs import Zstd

from auditor.engine.kernels.segments import Segments
from auditor.engine.kernels.zstd_frames import Frames


@pytest.mark.parametrize("heights", [1, 7, 2**17, 300_001])
@pytest.mark.parametrize("chunk", [(3, 2, 3), (4, 4, 5), (1, 2, 3), (2, 3, 4)])
def test_zstandard_reads_back_the_cells(heights, chunk):
    rng, values = np.random.default_rng(heights), np.array([0, 255, 0, 3], np.uint8)
    cells = np.empty((3, 2, 3, heights), np.uint8)
    frames = Frames(values, cells.shape, (*chunk, heights))
    for plane in cells:
        stops = [np.union1d(rng.integers(1, heights + 1, rng.integers(3)), heights) for _ in range(6)]
        codes = rng.integers(4, size=sum(map(len, stops)))
        lengths = np.concatenate([np.diff(column, prepend=0) for column in stops])
        plane[:] = np.repeat(values[codes], lengths).reshape(plane.shape)
        frames.add(Segments(np.concatenate(stops).astype(np.int32), codes.astype(np.int32)))
    decoded = [np.frombuffer(Zstd().decode(frame), np.uint8).reshape(*chunk, heights) for frame in frames.finish()]
    assert len(decoded) == -(-3 // chunk[0])
    np.testing.assert_array_equal(np.concatenate(decoded)[:3, :2, :3], cells)
