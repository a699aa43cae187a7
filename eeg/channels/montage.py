"""Montages, and how to make their pairs from the signals that one file happens to have."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from itertools import compress

from eeg.channels.electrodes import Lead, canonical_electrode, find_leads, mirror_electrode
from eeg.channels.intracranial import find_contacts
from eeg.channels.lead_graph import LeadGraph, Term
from eeg.edf import Header, Signal
from eeg.edf.single_signal import SOLE_CHANNEL
from eeg.errors import NoScalpEegError, UnusableRecordingError
from eeg.plurals import some_of

_LEFT_TEMPORAL = ("Fp1-F7", "F7-T7", "T7-P7", "P7-O1")
_LEFT_CENTRAL = ("Fp1-F3", "F3-C3", "C3-P3", "P3-O1")
_RIGHT_CENTRAL = ("Fp2-F4", "F4-C4", "C4-P4", "P4-O2")
_RIGHT_TEMPORAL = ("Fp2-F8", "F8-T8", "T8-P8", "P8-O2")
_TRANSVERSE = ("A1-T7", "T7-C3", "C3-Cz", "Cz-C4", "C4-T8", "T8-A2")
_BANANA = _LEFT_TEMPORAL + _LEFT_CENTRAL + _RIGHT_CENTRAL + _RIGHT_TEMPORAL

CHAINS = {
    "Left temporal": _LEFT_TEMPORAL,
    "Left parasagittal": _LEFT_CENTRAL,
    "Midline": ("Fz-Cz", "Cz-Pz"),
    "Right parasagittal": _RIGHT_CENTRAL,
    "Right temporal": _RIGHT_TEMPORAL,
}
MONTAGES: dict[str, tuple[str, ...]] = {
    "banana-18": _BANANA + CHAINS["Midline"],
    "banana-16": _BANANA,
    "tcp-22": _LEFT_TEMPORAL + _RIGHT_TEMPORAL + _TRANSVERSE + _LEFT_CENTRAL + _RIGHT_CENTRAL,
    "tcp-20": _LEFT_TEMPORAL + _RIGHT_TEMPORAL + _TRANSVERSE[1:-1] + _LEFT_CENTRAL + _RIGHT_CENTRAL,
    "chbmit-16": (*_BANANA[:12], "F8-T8", "Fz-Cz", "Cz-Pz", "Fp2-F8"),
    "parasagittal-12": ("Fp1-F7", *_LEFT_CENTRAL, "Fz-Cz", "Cz-Pz", *_RIGHT_CENTRAL, "Fp2-F8"),
}

ONE_CHANNEL = "one channel"
"""The kind of montage that a lone channel gives, whose place on the head is not known."""

ANNOTATIONS_ONLY = "the file holds annotations only; use the recording that they belong to"

INTRACRANIAL = "intracranial EEG, not scalp EEG"
"""How the reason begins for which such a file is skipped."""

NAMED_LIKE_CONTACTS = "named like the contacts of strips, grids or depth electrodes"
_NAMES_SHOWN = 6


@dataclass(frozen=True)
class MontageMap:
    """The signals of one file that make up each pair of a montage."""

    pairs: tuple[str, ...]
    terms: tuple[tuple[Term, ...], ...]
    """For each pair, the signals that sum to it; none if it is missing."""
    kind: str
    rates_hz: tuple[float, ...]
    warnings: tuple[str, ...]

    @property
    def present(self) -> tuple[bool, ...]:
        """Whether the file gives each pair."""
        return tuple(bool(terms) for terms in self.terms)

    def without_missing_pairs(self) -> "MontageMap":
        """Return a map of only the pairs that the file gives."""
        pairs = tuple(compress(self.pairs, self.present))
        terms = tuple(compress(self.terms, self.present))
        return replace(self, pairs=pairs, terms=terms)


def canonical_pair(text: str) -> str:
    """Spell a pair as this project does: "FP1-T3" gives "Fp1-T7"."""
    first_text, _, second_text = text.partition("-")
    first = canonical_electrode(first_text)
    second = canonical_electrode(second_text)
    if first is None or second is None or first == second:
        raise ValueError(f"{text!r} is not a pair of two different 10-10 electrodes, like 'Fp1-F7'")
    return f"{first}-{second}"


def mirror_order(pairs: Sequence[str]) -> tuple[int, ...] | None:
    """Return the index of each pair's left-right mirror image; None if one has none.

    A pair that runs across the head mirrors with its sign flipped: C3-Cz gives Cz-C4.
    """
    ends = [tuple(canonical_pair(pair).split("-")) for pair in pairs]
    index = {pair[::-1]: i for i, pair in enumerate(ends)}
    index |= {pair: i for i, pair in enumerate(ends)}
    images = [tuple(map(mirror_electrode, pair)) for pair in ends]
    if not all(image in index for image in images):
        return None
    return tuple(index[image] for image in images)


def header_leads(header: Header, aliases: Mapping[str, str] | None) -> list[Lead]:
    """Return the scalp leads among a file's signals, usable or not, the preferred ones first."""
    leads = _named_leads(header, aliases)
    excluded = _excluded_signals(header, leads)
    return [lead for lead in leads if lead.signal not in excluded]


def refuse_only_intracranial(header: Header, aliases: Mapping[str, str]) -> None:
    """Raise if the file has intracranial contacts and no scalp electrode, whatever the montage."""
    named = _named_leads(header, aliases)
    excluded = _excluded_signals(header, named)
    if all(lead.signal in excluded for lead in named):
        _refuse_intracranial(header, excluded)


def match_montage(
    header: Header, pairs: Sequence[str], min_pairs: int, aliases: Mapping[str, str] | None = None
) -> MontageMap:
    """Find each pair among the file's signals, by name. At least `min_pairs` must be there."""
    pairs = tuple(canonical_pair(pair) for pair in pairs)
    min_pairs = max(min_pairs, 1)
    if _has_sole_channel(header):
        return _copy_sole_channel(header, pairs, min_pairs)
    named = _named_leads(header, aliases)
    excluded = _excluded_signals(header, named)
    leads = [lead for lead in named if lead.signal not in excluded]
    graph = LeadGraph([lead for lead in leads if header.signals[lead.signal].usable])
    paths = [graph.find_path(pair) for pair in pairs]
    terms = tuple(graph.terms(path) for path in paths)

    missing = [pair for pair, path in zip(pairs, paths, strict=True) if not path]
    unusable = _describe_unusable_signals(header, leads, missing)
    left_out = _describe_excluded(header, excluded, {lead.signal for lead in named})
    found_count = len(pairs) - len(missing)
    if found_count < min_pairs:
        if not header.signals:
            raise UnusableRecordingError(ANNOTATIONS_ONLY)
        if not found_count:
            _refuse_intracranial(header, excluded)
        shortfall = f"found {found_count} of {len(pairs)} electrode pairs and need {min_pairs}"
        cause = _explain_shortfall(header, missing if found_count else [], unusable, left_out)
        raise UnusableRecordingError(f"{shortfall} {cause}")

    used_indices = {term.signal for pair_terms in terms for term in pair_terms}
    used = [header.signals[index] for index in sorted(used_indices)]
    warnings = [f"missing pairs: {', '.join(missing)}"] if missing else []
    warnings += unusable
    warnings += [f"left out, {line}" for line in left_out]
    warnings += _group_by_message((text, signal) for signal in used for text in signal.warnings)
    nothing_withheld = all(signal.name == signal.label for signal in used)
    return MontageMap(
        pairs=pairs,
        terms=terms,
        kind=_describe_kind([path for path in paths if path], name_references=nothing_withheld),
        rates_hz=tuple(sorted({float(signal.rate_hz) for signal in used})),
        warnings=tuple(warnings),
    )


def _named_leads(header: Header, aliases: Mapping[str, str] | None) -> list[Lead]:
    """Return a lead for each signal that has an electrode's name, whatever else is known of it."""
    labels = [signal.label for signal in header.signals]
    leads = find_leads(labels, aliases or {})
    # Cz-Cz is the reference stored as zeros, and the other signals are already referenced to it.
    return [lead for lead in leads if lead.electrode != lead.reference]


def _excluded_signals(header: Header, leads: Sequence[Lead]) -> dict[int, str]:
    """Return why each signal that is no sound scalp EEG is left out, by its index.

    What a sidecar states holds. A guess from names gives way to it, and to an alias.
    """
    contacts = find_contacts([signal.label for signal in header.signals])
    contacts -= {lead.signal for lead in leads if lead.aliased}
    excluded = {}
    for index, signal in enumerate(header.signals):
        if signal.excluded_reason:
            excluded[index] = signal.excluded_reason
        elif index in contacts and signal.placement != "scalp":
            excluded[index] = NAMED_LIKE_CONTACTS
    return excluded


def _describe_excluded(header: Header, excluded: Mapping[int, str], shown: Set[int]) -> list[str]:
    """Return a line for each reason why some of the signals `shown` are left out."""
    return _group_by_message(
        (reason, header.signals[index]) for index, reason in excluded.items() if index in shown
    )


def _refuse_intracranial(header: Header, excluded: Mapping[int, str]) -> None:
    """Raise if a file that gives no pair has intracranial contacts."""
    guessed = {index for index, reason in excluded.items() if reason == NAMED_LIKE_CONTACTS}
    stated = {index for index in excluded if header.signals[index].placement == "intracranial"}
    if not guessed and not stated:
        return
    found = "; ".join(_describe_excluded(header, excluded, stated or guessed))
    remedy = "if they are scalp electrodes, give their 10-20 names with --aliases"
    if stated:
        remedy = "only scalp EEG can be scored"
    raise NoScalpEegError(f"{INTRACRANIAL} (signals {found}); {remedy}")


def _has_sole_channel(header: Header) -> bool:
    signals = header.signals
    return len(signals) == 1 and signals[0].label == SOLE_CHANNEL and signals[0].usable


def _copy_sole_channel(header: Header, pairs: tuple[str, ...], count: int) -> MontageMap:
    """Let a lone channel stand in for as few pairs as the model needs."""
    sole_channel = (Term(signal=0, sign=1),)
    return MontageMap(
        pairs=pairs,
        terms=tuple(sole_channel if index < count else () for index in range(len(pairs))),
        kind=ONE_CHANNEL,
        rates_hz=(float(header.signals[0].rate_hz),),
        warnings=(f"its one channel is copied to {count} pairs",) if count > 1 else (),
    )


def _describe_kind(paths: Sequence[tuple[str, ...]], *, name_references: bool) -> str:
    references = {node for path in paths for node in path[1:-1]}
    if not references:
        return "bipolar"
    if any(references.isdisjoint(path) for path in paths):
        return "mixed"
    names = ", ".join(sorted(references - {""}))
    return f"referential ({names})" if names and name_references else "referential"


def _describe_unusable_signals(
    header: Header, leads: Sequence[Lead], missing: Sequence[str]
) -> list[str]:
    """Say what is wrong with the signals that the missing pairs would have used."""
    graph = LeadGraph(leads)
    paths = [graph.find_path(pair) for pair in missing]
    needed = {term.signal for path in paths for term in graph.terms(path)}
    signals = [header.signals[index] for index in sorted(needed)]
    return _group_by_message(
        (signal.unusable_reason, signal) for signal in signals if signal.unusable_reason
    )


def _group_by_message(messages: Iterable[tuple[str, Signal]]) -> list[str]:
    """Return one line for each distinct message, with the signals that it concerns."""
    names_by_message = defaultdict(list)
    for message, signal in messages:
        names_by_message[message].append(signal.name)
    return [f"{message}: {abridge(names)}" for message, names in names_by_message.items()]


def _explain_shortfall(
    header: Header, missing: Sequence[str], unusable: Sequence[str], left_out: Sequence[str]
) -> str:
    """Give the cause of having too few pairs, in brackets, and then the remedy."""
    if left_out:
        causes = "; ".join([*left_out, *unusable])
        return f"({causes}); if that is wrong, correct channels.tsv or give --aliases"
    if unusable:
        return f"({'; '.join(unusable)}); export the file again"
    labels = abridge([signal.name for signal in header.signals])
    lacking = f"missing {abridge(missing)}; " if missing else ""
    return (
        f"({lacking}its signals are {labels}); if this is scalp EEG under other names, "
        "give their 10-20 names with --aliases"
    )


def abridge(names: Sequence[str]) -> str:
    """List the first few names of signals or pairs, and count the rest."""
    return some_of(names, _NAMES_SHOWN)
