"""Every study, in the tables that compare them. A study that is in several tables runs once."""

from dataclasses import replace

from benchmarks.papers.study import Study, Table

_BASELINE = "band-power"
_CNN_VIT = "cnn-vit-small"
_EEGNET = "eegnet-se-small"
_CPRSCA = "cprsca-resnet-small"
_GAT = "gat-transformer-small"
_FRTAM = "cnn-frtam-small"
_EEGNET_PAPER = (_EEGNET, "shallow-convnet-small", "alexnet-small")

_EVERY_THIRD_PERSON = ("chb02", "chb06", "chb10", "chb14", "chb18")  # of the CHB-MIT clips, by name

_STFT = "features.transform.name=stft"
_AUGMENTATION = (  # of the EEGNet paper
    "augmentation=[{name: noise, only: seizure}, {name: scale, only: seizure},"
    " {name: shift, only: background}]"
)
_UNSCALED = "training.standardise=false"
_Z_SCORE_BY_WINDOW = "features.window_filters=[{name: z-score, over: window}]"
_Z_SCORE_BY_PAIR = "features.window_filters=[{name: z-score, over: pair}]"
# The small GAT is set up for new people. For known ones it gets the paper's overlap back, and may
# learn in which pairs their seizures lie.
_GAT_FOR_KNOWN_PEOPLE = (
    "sampling={seizure_step_s: 0.5, background_step_s: 0.5}",
    "augmentation=[{name: shift, most: 0.5}]",
)


def _variant(study: Study, name: str, *overrides: str) -> Study:
    variant = name if study.variant == "default" else f"{study.variant}-{name}"
    return replace(study, variant=variant, overrides=study.overrides + overrides)


def _ablation(study: Study, name: str, *overrides: str) -> Study:
    """Return a variant whose difference from `study` is printed."""
    return replace(_variant(study, name, *overrides), reference=study)


def _baseline(protocol: str, window_s: int = 4) -> Study:
    """Give the baseline a paper's windows, since longer ones are easier to classify."""
    window = f"features={{window_s: {window_s}, step_s: {window_s}}}"
    return Study(_BASELINE, protocol, f"{window_s}s", (window,))


def _cnn_vit_table() -> Table:
    overlap = "sampling={seizure_step_s: 0.8, background_step_s: 0.8}"
    paper = Study(_CNN_VIT, "first-seizures", overrides=(overlap,))
    studies = [
        paper,
        _ablation(paper, "cnn-on-power", "network={cnn_input: power, vit_input: none}"),
        _ablation(paper, "vit-on-power", "network={cnn_input: none, vit_input: power}"),
        _ablation(paper, "cnn-on-phase", "network={cnn_input: phase, vit_input: none}"),
        _ablation(paper, "vit-on-phase", "network={cnn_input: none, vit_input: phase}"),
        _ablation(paper, "stft", _STFT),
        _ablation(paper, "stockwell", "features.transform.name=stockwell"),
        _ablation(paper, "unscaled", _UNSCALED),
        _baseline("first-seizures"),
        Study(_CNN_VIT, "leave-one-out"),
        _baseline("leave-one-out"),
    ]
    return Table("CNN-ViT: later seizures, ablations and new people", studies, "post-processed")


def _eegnet_tables() -> list[Table]:
    protocols = []
    for protocol in ("windows", "fixed"):
        protocols += [Study(recipe, protocol) for recipe in _EEGNET_PAPER]
        protocols.append(_baseline(protocol, window_s=10))
    protocols.append(Study("eegnet-se", "fixed", "full-size"))

    ablations = []
    for recipe in _EEGNET_PAPER:
        ablations.append(Study(recipe, "windows"))
        ablations.append(_ablation(Study(recipe, "windows"), "stft", _STFT))
    ablations.append(_ablation(Study(_EEGNET, "windows"), "no-se", "network.squeeze_excite=false"))
    ablations.append(_baseline("windows", window_s=10))

    small = Study(_EEGNET, "people")
    baseline = _baseline("people", window_s=10)
    normalisation = [
        small,
        _ablation(small, "z-score-by-window", _Z_SCORE_BY_WINDOW),
        _ablation(small, "z-score-by-pair", _Z_SCORE_BY_PAIR),
    ]
    for recipe in _EEGNET_PAPER[1:]:
        default = Study(recipe, "people")
        normalisation += [default, _ablation(default, "z-score-by-window", _Z_SCORE_BY_WINDOW)]

    # The clips have less background than seizure. Overlap gives SMOTE a shortage to make up.
    imbalance = "sampling={background_step_s: 2, background_ratio: 3}"
    with_smote = _variant(small, "smote", imbalance, "sampling.smote_ratio=2")
    with_smote = replace(with_smote, needs_smote=True)
    without_smote = _variant(small, "no-smote", imbalance, "sampling.smote_ratio=null")
    smote = [with_smote, replace(without_smote, reference=with_smote)]
    return [
        Table("EEGNet, Shallow ConvNet and AlexNet: with and without a leak", protocols),
        Table("The same three: ablations", ablations),
        Table("The same three: readings of the normalisation", [*normalisation, baseline]),
        Table("SMOTE, from three background windows a seizure window to two", [*smote, baseline]),
    ]


def _resampling_table() -> Table:
    studies = []
    for protocol in ("smote-then-shuffle", "shuffle-then-smote"):
        studies += [Study(recipe, protocol) for recipe in _EEGNET_PAPER]
        studies.append(_variant(_baseline(protocol, window_s=10), "augmented", _AUGMENTATION))
    for protocol in ("repeat-then-shuffle", "shuffle-then-repeat"):
        studies.append(Study(_GAT, protocol, overrides=_GAT_FOR_KNOWN_PEOPLE))
        studies.append(_variant(_baseline(protocol, window_s=1), "overlap", "features.step_s=0.5"))
    return Table("Resampling before the shuffle, and after it", studies, "windows")


def _on_five_people(study: Study) -> Study:
    """Four models for each of 16 people would cost too much."""
    return replace(_variant(study, "five-people"), people=_EVERY_THIRD_PERSON, share_of_work=0.3)


def _capped(study: Study, windows: int) -> Study:
    """Train each fold on a sample of its windows, which is about a fifth of them."""
    cap = f"sampling={{max_windows: {windows}, max_validation_windows: 200}}"
    return replace(_variant(study, f"{windows}-windows", cap), share_of_work=0.2)


def _cprsca_table() -> Table:
    def with_baseline(protocol: str) -> list[Study]:
        return [Study(_CPRSCA, protocol), _baseline(protocol, window_s=3)]

    within = with_baseline("within-person-windows") + with_baseline("within-person")
    plain = "network={multi_scale: unpartitioned, coordinate_attention: false, se: false}"
    studies = [_on_five_people(study) for study in within]
    studies += with_baseline("leave-one-out")
    whole, baseline = [_capped(study, windows=600) for study in with_baseline("people")]
    studies += [baseline, whole]
    studies += [_ablation(whole, "plain-blocks", plain), _ablation(whole, "unscaled", _UNSCALED)]
    return Table("CPRSCA-ResNet: with and without a leak, and its ablation", studies)


def _gat_table() -> Table:
    def with_baseline(protocol: str, *overrides: str) -> list[Study]:
        return [Study(_GAT, protocol, overrides=overrides), _baseline(protocol, window_s=1)]

    within = with_baseline("within-person-overlapping-windows", *_GAT_FOR_KNOWN_PEOPLE)
    within += with_baseline("within-person-windows", *_GAT_FOR_KNOWN_PEOPLE)
    studies = [_on_five_people(study) for study in within]
    studies += with_baseline("leave-one-out")
    shuffled = with_baseline("windows", *_GAT_FOR_KNOWN_PEOPLE)
    whole, baseline = [_capped(study, windows=3000) for study in shuffled]
    studies += [baseline, whole]
    studies.append(_ablation(whole, "gat-alone", "network.encoder_layers=0"))
    studies.append(_ablation(whole, "transformer-alone", "network.gat_layers=0"))
    return Table("GAT + Transformer: with and without a leak, and its ablations", studies)


def _on_bonn(recipe: str, protocol: str, classes: int) -> Study:
    overrides = ("features.montage=[Fp1-F7]", f"classes={classes}")
    return Study(recipe, protocol, f"{classes}-classes", overrides, data="bonn", share_of_work=0.15)


def _frtam_table() -> Table:
    paper = _on_bonn(_FRTAM, "segments", classes=3)
    no_attention = (
        "network={frequency_attention: false, temporal_attention: false, region_attention: false}"
    )
    studies = [
        paper,
        _ablation(paper, "z-score-by-window", "features.window_filters=[ica, detrend, z-score]"),
        _ablation(paper, "no-attention", no_attention),
        _on_bonn(_BASELINE, "segments", classes=3),
        _on_bonn(_FRTAM, "overlapping-windows", classes=3),
        _on_bonn(_BASELINE, "overlapping-windows", classes=3),
        _on_bonn(_FRTAM, "segments", classes=2),
        _on_bonn(_BASELINE, "segments", classes=2),
    ]
    return Table("CNN-FRTAM on Bonn", studies, "segments")


def _unseen_people_tables() -> list[Table]:
    recipes = (_CNN_VIT, *_EEGNET_PAPER, _CPRSCA, _GAT, _FRTAM, _BASELINE)
    studies = [Study(recipe, "people", data="clips", scores_background=True) for recipe in recipes]
    same_budget = "training={epochs: 8, validation_share: 0.2, fit_threshold: true}"
    studies.append(
        Study("ictal", "people", "8-epochs", (same_budget,), data="clips", scores_background=True)
    )
    return [
        Table("Folds by person, over CHB-MIT alone", [Study(name, "people") for name in recipes]),
        Table("Folds by person, over CHB-MIT, Siena and people at rest", studies, "sites"),
        Table("False alarms a day, and the share of time in alarm", studies, "background"),
    ]


TABLES = [
    _cnn_vit_table(),
    *_eegnet_tables(),
    _cprsca_table(),
    _gat_table(),
    _resampling_table(),
    _frtam_table(),
    *_unseen_people_tables(),
]


def all_studies() -> list[Study]:
    """Return each study once, the cheapest first."""
    studies = dict.fromkeys(study for table in TABLES for study in table.studies)
    return sorted(studies, key=lambda study: study.estimated_minutes)
