"""Write the header of an EDF file that has one signal."""

# The label of a converted Bonn file's signal, which `match_montage` lets stand for any pair.
SOLE_CHANNEL = "Bonn segment"


def format_single_signal_header(
    *,
    label: str,
    record_count: int,
    record_s: str,
    samples_per_record: int,
    physical_range: tuple[int, int],
    digital_range: tuple[int, int],
    unit: str = "",
    patient: str = "",
    recording: str = "",
    start: str = "",
    variant: str = "",
) -> bytes:
    """Return the 512 bytes of the header. `start` is dd.mm.yyhh.mm.ss; `variant` is like EDF+C."""
    fields = [
        ("0", 8),  # version
        (patient, 80),
        (recording, 80),
        (start, 16),
        (512, 8),  # header bytes
        (variant, 44),
        (record_count, 8),
        (record_s, 8),
        (1, 4),  # signals
        (label, 16),
        ("", 80),  # transducer
        (unit, 8),
        (physical_range[0], 8),
        (physical_range[1], 8),
        (digital_range[0], 8),
        (digital_range[1], 8),
        ("", 80),  # prefilter
        (samples_per_record, 8),
        ("", 32),  # reserved
    ]
    return "".join(str(value).ljust(width) for value, width in fields).encode("ascii")
