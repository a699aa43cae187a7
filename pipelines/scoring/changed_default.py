"""Telling the user that recordings are scored again only because the default model has changed."""

from collections import Counter
from collections.abc import Mapping

from models.folder import EARLIER_DEFAULT_MODELS
from pipelines.archive.listing import Archive
from pipelines.registry.model_store import load_model
from pipelines.results.names import as_text
from pipelines.results.schema import RecordingRow
from pipelines.scoring.plan import OTHER_MODEL, Plan, Version


def changed_default_notices(
    plan: Plan, rows: Mapping[str, RecordingRow], archive: Archive
) -> list[str]:
    """Return a notice for each earlier default model whose results `plan` would replace."""
    paths = [as_text(file.path) for file, reason in plan.due.items() if reason == OTHER_MODEL]
    if not paths:
        return []
    count_by_model_id = Counter(rows[path].model_id for path in paths)
    notices = []
    for name in EARLIER_DEFAULT_MODELS:
        version = Version.of(load_model(name), archive)
        count = count_by_model_id[version.model_id]
        if count:
            notices.append(
                f"the default model has changed, so {count} of these recordings will be scored "
                f"again; to keep the earlier model, pass --model {name}"
            )
    return notices
