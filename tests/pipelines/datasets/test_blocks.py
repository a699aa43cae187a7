import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from eeg.edf import Segment
from eeg.features.settings import FeatureShape
from pipelines.datasets.block_files import decode_block
from pipelines.datasets.block_plan import WindowGroup
from pipelines.datasets.block_tasks import task_from_table, task_to_table
from pipelines.datasets.blocks import Block
from pipelines.storage.location import Entry

VALUES = np.arange(48, dtype=np.float16).reshape(3, 1, 2, 2, 4)
MASK = np.arange(24).reshape(3, 2, 4) % 3 == 0


def test_a_block_is_two_tensor_columns_that_are_read_without_a_copy():
    table = Block(VALUES, MASK).to_table()
    assert table["features"].type == pa.fixed_shape_tensor(pa.float16(), (1, 2, 2, 4))
    assert table["mask"].type == pa.fixed_shape_tensor(pa.uint8(), (2, 4))
    block = Block.from_table(table.slice(1))
    np.testing.assert_array_equal(block.values, VALUES[1:], strict=True)
    np.testing.assert_array_equal(block.channel_mask, MASK[1:], strict=True)
    assert np.shares_memory(block.values, VALUES)


def test_a_cache_file_in_the_released_layout_is_read():
    values = pa.array([row.tobytes() for row in VALUES], pa.binary(32))
    live = pa.array([row.tobytes() for row in MASK], pa.binary(8))
    file = io.BytesIO()
    pq.write_table(pa.table({"values": values, "live": live}), file)
    shape = FeatureShape(("power",), ("a", "b"), rows=2, frames=4, seconds=4)
    block = decode_block(file.getvalue(), shape)
    np.testing.assert_array_equal(block.values, VALUES, strict=True)
    np.testing.assert_array_equal(block.channel_mask, MASK, strict=True)


def test_a_task_keeps_its_times_and_a_name_that_is_not_utf_8():
    group = WindowGroup(Entry("\udcff.edf", 9, "v"), Segment(0, 9, 0.1, 9, 0.1), np.array([1 / 3]))
    number, (found,) = task_from_table(task_to_table(7, [group]))
    assert number == 7
    assert found.file == group.file
    assert found.segment == group.segment
    assert found.starts_s.tolist() == [1 / 3]
