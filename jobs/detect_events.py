"""`ictal detect`, as a script."""

from eeg.plurals import counted
from jobs.flag_groups import ArchiveFlags
from jobs.flags import ModelName, Sensitivity
from jobs.terminal import show
from pipelines.common.gc_threshold import importing_torch


def detect(
    recording: str,
    *,
    out: str,
    model: ModelName = None,
    sensitivity: Sensitivity = "normal",
    reading: ArchiveFlags = ArchiveFlags(),
) -> None:
    """Score one recording without Ray, and write its events to one TSV in SzCORE's format.

    Args:
        recording: An EDF or BDF file.
        out: The TSV to write.
    """
    with importing_torch():
        from pipelines.registry.model_store import load_model
        from pipelines.scoring.single import detect_into
        from pipelines.storage.location import Location

    file, table = reading.locate(recording), Location.parse(out)
    detector = load_model(model).at_sensitivity(sensitivity)
    events = detect_into(table, file, detector, reading.locate_aliases())
    show(f"{counted(len(events), 'event')}: {table}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(detect)
