"""The card (README.md) of an adapted model."""

from collections.abc import Sequence

from eeg.plurals import counted
from models.folder import Model
from pipelines.adaptation.check import Check
from pipelines.adaptation.spans import Span
from pipelines.training.card import PURPOSE, as_sentence


def describe_spans(spans: Sequence[Span]) -> str:
    """Count the decisions and their people, in words."""
    rejected = sum(span.kind == "rejected" for span in spans)
    confirmed = sum(span.kind == "confirmed" for span in spans)
    people = counted(len({span.row.person for span in spans}), "person", "people")
    return f"{rejected} rejected and {counted(confirmed, 'confirmed event')} of {people}"


def format_card(model: Model, start: Model, spans: Sequence[Span], check: Check) -> str:
    """Describe in Markdown what the model learned from, and what its limits are."""
    limits = [as_sentence(warning) for warning in check.warnings()]
    limits += [
        "The table covers reviewed events only. It does not count new alarms elsewhere, or "
        "seizures that nobody marked.",
        f"The figures and operating points of `{start.name}` do not hold for this model, and "
        "an event's confidence is only its peak probability. With labelled recordings, "
        "`ictal calibrate` can fit new operating points and a confidence.",
        f"Its threshold, {model.postprocessing.threshold:.3g}, is the one that the reviewed "
        "results were scored with.",
        "It is meant for the site that made the decisions. A seizure that was rejected by mistake "
        "teaches it to miss such seizures.",
    ]
    lines = [
        f"# {model.name}",
        "",
        PURPOSE,
        "",
        f"`ictal adapt` made it from the model `{start.name}` and from {describe_spans(spans)}. "
        f"The starting model has the id {start.id}, and its card names its training data and "
        "their licences.",
        "",
        "## Check",
        "",
        f"A trial model was fitted without some of the decisions, held out {check.held_out}. The "
        "table counts those decisions, and how many of their events the starting model (before) "
        "and the trial model (after) detect. The weights in this folder were then fitted to all "
        "decisions.",
        "",
        *[f"    {line}" for line in check.table(by_person=False)],
        "",
        "## Limits",
        "",
        *[f"- {limit}" for limit in limits],
    ]
    return "\n".join(lines) + "\n"
