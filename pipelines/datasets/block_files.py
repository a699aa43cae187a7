"""A block as a Parquet file of the feature cache.

Each window is one binary value here. Parquet would store a tensor column as a list, which it
decodes number by number.
"""

import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from eeg.features.settings import FeatureShape
from pipelines.datasets.blocks import Block, single_array


def block_file_name(number: int) -> str:
    return f"{number:06d}.parquet"


def encode_block(block: Block) -> bytes:
    """Return the content of the block's file. "live" is the stored name of the channel mask."""
    table = pa.table({"values": _to_binary(block.values), "live": _to_binary(block.channel_mask)})
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="none", use_dictionary=False, write_statistics=False)
    return buffer.getvalue()


def decode_block(data: bytes, shape: FeatureShape) -> Block:
    """Read what `encode_block` wrote."""
    table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    values = _from_binary(table["values"]).view(np.float16).reshape(-1, *shape.dimensions)
    channel_mask = _from_binary(table["live"]).view(np.bool_)
    if shape.seconds:
        channel_mask = channel_mask.reshape(len(channel_mask), -1, shape.seconds)
    return Block(values, channel_mask)


def _to_binary(array: np.ndarray) -> pa.Array:
    """View each row of `array` as one binary value of a fixed size."""
    row_type = pa.binary(array[0].nbytes)
    data = pa.py_buffer(array.view(np.uint8))
    return pa.Array.from_buffers(row_type, len(array), [None, data])


def _from_binary(column: pa.ChunkedArray) -> np.ndarray:
    """View a column of such values as bytes: (rows, bytes in a row)."""
    array = single_array(column)
    width = array.type.byte_width
    data = np.frombuffer(
        array.buffers()[1], dtype=np.uint8, count=len(array) * width, offset=array.offset * width
    )
    return data.reshape(len(array), width)
