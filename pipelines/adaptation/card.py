"""The card (README.md) of an adapted model."""

from collections.abc import Sequence

from eeg.plurals import counted
from models.folder import Model
from pipelines.adaptation.check import Check
from pipelines.adaptation.spans import Span


def describe_spans(spans: Sequence[Span]) -> str:
    """Count the decisions and their people, in words."""
    rejected = sum(span.kind == "rejected" for span in spans)
    confirmed = sum(span.kind == "confirmed" for span in spans)
    people = counted(len({span.row.person for span in spans}), "person", "people")
    return f"{rejected} rejected and {counted(confirmed, 'confirmed event')} of {people}"


def format_card(model: Model, start: Model, spans: Sequence[Span], check: Check) -> str:
    """Describe in Markdown what the model learned from, and what its limits are."""
    limits = [f"{warning[0].upper()}{warning[1:]}." for warning in check.warnings()]
    limits += [
        "The table covers reviewed events only. It counts no new alarm elsewhere, and no seizure "
        "that nobody marked.",
        f"The figures and operating points of `{start.name}` do not hold for this model. Its "
        "confidence is an event's peak probability. `ictal calibrate` fits both on labels.",
        f"Its threshold, {model.postprocessing.threshold:.3g}, is the one that the reviewed "
        "results were scored with.",
        "It is meant for the site that made the decisions. A seizure that was rejected by mistake "
        "teaches it to miss such seizures.",
    ]
    lines = [
        f"# {model.name}",
        "",
        "A seizure detector for scalp EEG. Research software, not a medical device.",
        "",
        f"`ictal adapt` made it from the model `{start.name}` and from {describe_spans(spans)}. "
        f"The id of that model is {start.id}. "
        "Its card names its training data and their licences.",
        "",
        "## Check",
        "",
        f"These decisions were held out of a trial fit, {check.held_out}. The weights in this "
        "folder were then fitted to all decisions.",
        "",
        *[f"    {line}" for line in check.table(by_person=False)],
        "",
        "## Limits",
        "",
        *[f"- {limit}" for limit in limits],
    ]
    return "\n".join(lines) + "\n"
