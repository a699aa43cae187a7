"""The training loop of one process, alone or as one worker of a torch.distributed group."""

import math
import time
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
import safetensors.torch
import torch
from torch import Tensor, distributed, nn

from eeg.classes import SEIZURE
from eeg.errors import IctalError
from models.augmentation.base import BatchTransform
from models.batch import Batch, WindowSource
from models.detector import Detector
from models.recipe import Recipe
from models.training.checkpoint import Checkpoint, Tensors, copy_tensors
from models.training.history import Epoch, is_finished, kept_epoch
from models.training.smote import Smote
from models.training.standardisation import fit_standardisation
from models.training.targets import evaluation_logits, loss_targets, peak_targets

T = TypeVar("T")

# Called after each step, with the epoch's number and the share of its windows that is done.
OnStep = Callable[[int, float], None]


class _Metrics(NamedTuple):
    loss: float
    accuracy: float
    auroc: float | None = None


class Trainer:
    """Trains a recipe's detector, one epoch at a time.

    Each epoch is seeded by its number, so a resumed run equals one that never stopped.
    """

    def __init__(
        self,
        recipe: Recipe,
        training: WindowSource,
        validation: WindowSource,
        device: torch.device,
        *,
        initial_weights: bytes | None = None,
        checkpoint: Checkpoint | None = None,
        on_step: OnStep | None = None,
    ) -> None:
        """Start from `checkpoint`, else from `initial_weights`, else from new weights."""
        self._recipe = recipe
        self._training = training
        self._validation = validation
        self._device = device
        self._on_step = on_step
        is_distributed = distributed.is_initialized()
        self._rank = distributed.get_rank() if is_distributed else 0
        self._world_size = distributed.get_world_size() if is_distributed else 1
        self._batch_size = max(2, recipe.training.batch_size // self._world_size)

        torch.manual_seed(recipe.training.seed)
        self._detector = Detector(recipe).to(device)
        self._optimiser = recipe.optimiser.build(self._detector.parameters())
        self._autocast_dtype = _autocast_dtype(recipe, device)
        needs_scaling = self._autocast_dtype == torch.float16
        self._scaler = torch.amp.GradScaler(device.type, enabled=needs_scaling)
        self.history: list[Epoch] = []
        self._kept_weights: Tensors = {}

        if checkpoint:
            self._restore(checkpoint)
        elif initial_weights:
            self._detector.load_state_dict(safetensors.torch.load(initial_weights))
        else:
            recipe.network.initialise(self._detector.network)
            if recipe.training.standardise:
                fit_standardisation(self._detector, training, recipe.training.seed)

        self._parallel_detector: nn.Module = self._detector
        if self._world_size > 1:
            self._parallel_detector = nn.parallel.DistributedDataParallel(self._detector)

    @property
    def finished(self) -> bool:
        """Whether all epochs have run, or early stopping has ended the run."""
        return is_finished(self.history, self._recipe.training)

    def run_epoch(self) -> Epoch:
        """Train for one epoch, validate, and add the metrics to `history`."""
        number = len(self.history) + 1
        started = time.perf_counter()
        training = self._train()
        validation = self._validate()
        if not math.isfinite(training.loss + validation.loss):
            raise IctalError(
                f"the loss stopped being a number in epoch {number}; "
                "lower optimiser.learning_rate or set optimiser.clip_norm"
            )
        epoch = Epoch(
            epoch=number,
            seconds=time.perf_counter() - started,
            learning_rate=self._optimiser.param_groups[0]["lr"],
            train_loss=training.loss,
            train_accuracy=training.accuracy,
            validation_loss=validation.loss,
            validation_accuracy=validation.accuracy,
            validation_auroc=validation.auroc,
        )
        self.history.append(epoch)
        if kept_epoch(self.history, self._recipe.training) is epoch:
            self._kept_weights = copy_tensors(self._detector.state_dict())
        return epoch

    def checkpoint(self) -> Checkpoint:
        """Copy the state of the run, from which another trainer can resume."""
        optimiser_state = self._optimiser.state_dict()["state"]
        return Checkpoint(
            history=tuple(self.history),
            latest=copy_tensors(self._detector.state_dict()),
            kept=self._kept_weights,
            optimiser={index: copy_tensors(state) for index, state in optimiser_state.items()},
            scaler=self._scaler.state_dict(),
        )

    def _restore(self, checkpoint: Checkpoint) -> None:
        self.history = list(checkpoint.history)
        self._kept_weights = checkpoint.kept
        self._detector.load_state_dict(checkpoint.latest)
        optimiser_state = self._optimiser.state_dict()
        optimiser_state["state"] = checkpoint.optimiser
        self._optimiser.load_state_dict(optimiser_state)
        if checkpoint.scaler:
            self._scaler.load_state_dict(checkpoint.scaler)

    def _train(self) -> _Metrics:
        """Make one pass over this worker's training windows. The metrics are of all workers."""
        epochs_done = len(self.history)
        seeds = np.random.SeedSequence([self._recipe.training.seed, epochs_done])
        torch_seed, shuffle_seed = seeds.generate_state(2).tolist()
        torch.manual_seed(torch_seed + self._rank)
        transforms = self._make_transforms()
        batches = self._training.batches(
            self._batch_size, seed=shuffle_seed, rank=self._rank, workers=self._world_size
        )
        windows_per_worker = len(self._training.labels) // self._world_size

        self._parallel_detector.train()
        totals = torch.zeros(2, device=self._device)  # of the loss and the accuracy
        windows_seen = 0
        for batch in batches:
            share_done = (windows_seen + len(batch) / 2) / windows_per_worker
            self._set_learning_rate(epochs_done + share_done)
            augmented = self._to_device(batch)
            for transform in transforms:
                augmented = transform(augmented)
            totals += self._step(augmented) * len(batch)
            windows_seen += len(batch)
            if self._on_step is not None:
                self._on_step(epochs_done + 1, windows_seen / windows_per_worker)

        means_by_worker = self._all_gather((totals / windows_seen).tolist())
        loss, accuracy = np.mean(means_by_worker, axis=0)
        return _Metrics(float(loss), float(accuracy))

    def _make_transforms(self) -> list[BatchTransform]:
        """Set up SMOTE and the augmentations for one epoch, in the order that they apply."""
        transforms: list[BatchTransform] = []
        smote_ratio = self._recipe.sampling.smote_ratio
        if smote_ratio:
            transforms.append(Smote(self._training.labels, smote_ratio).extend)
        for augmentation in self._recipe.augmentation:
            transforms.append(augmentation.make_transform(self._recipe.features))
        return transforms

    def _set_learning_rate(self, epoch: float) -> None:
        losses = [finished.validation_loss for finished in self.history]
        rate = self._recipe.optimiser.learning_rate_at(epoch, self._recipe.training.epochs, losses)
        for group in self._optimiser.param_groups:
            group["lr"] = rate

    def _step(self, batch: Batch) -> Tensor:
        """Update the weights. Return the loss and the accuracy, without waiting for the device."""
        output = self._forward(self._parallel_detector, batch)
        logits, labels = loss_targets(output, batch)
        example_count = max(1, len(labels))  # a batch may be masked throughout
        loss = self._recipe.loss.per_example(logits, labels).sum() / example_count
        if self._recipe.loss.peak_weight:
            loss = loss + self._weighted_peak_loss(output, batch)

        self._optimiser.zero_grad()
        self._scaler.scale(loss).backward()
        clip_norm = self._recipe.optimiser.clip_norm
        if clip_norm:
            self._scaler.unscale_(self._optimiser)
            nn.utils.clip_grad_norm_(self._detector.parameters(), clip_norm)
        self._scaler.step(self._optimiser)
        self._scaler.update()

        accuracy = (logits.argmax(dim=1) == labels).sum() / example_count
        return torch.stack([loss.detach(), accuracy])

    def _weighted_peak_loss(self, output: Tensor, batch: Batch) -> Tensor:
        logits, labels = peak_targets(output, batch)
        total = self._recipe.loss.per_example(logits, labels).sum()
        return self._recipe.loss.peak_weight * total / max(1, len(labels))

    @torch.no_grad()
    def _validate(self) -> _Metrics:
        """Measure the detector on the validation windows of all workers."""
        if self._world_size > 1:  # batch statistics differ by worker, and the first one's are kept
            for buffer in self._detector.buffers():
                distributed.broadcast(buffer, src=0)
        self._detector.eval()

        own_logits = []
        own_labels = []
        batches = self._validation.batches(
            self._batch_size, rank=self._rank, workers=self._world_size
        )
        for batch in map(self._to_device, batches):
            logits, labels = evaluation_logits(self._forward(self._detector, batch), batch)
            own_logits.append(logits.cpu().numpy())
            own_labels.append(labels.cpu().numpy())

        logits = self._concatenate_over_workers(own_logits)
        labels = self._concatenate_over_workers(own_labels)
        loss = self._recipe.loss.per_example(logits, labels).mean()
        accuracy = (logits.argmax(dim=1) == labels).float().mean()
        return _Metrics(float(loss), float(accuracy), _seizure_auroc(logits, labels))

    def _forward(self, module: nn.Module, batch: Batch) -> Tensor:
        dtype = self._autocast_dtype
        with torch.autocast(self._device.type, dtype, enabled=dtype is not None):
            output: Tensor = module(batch.features, batch.channel_mask)
        return output.float()

    def _to_device(self, batch: Batch) -> Batch:
        return Batch(
            features=batch.features.to(self._device).float(),
            channel_mask=batch.channel_mask.to(self._device),
            labels=batch.labels.to(self._device),
            people=batch.people,
        )

    def _all_gather(self, value: T) -> list[T]:
        """Return every worker's value, in the order of their ranks."""
        values = [value] * self._world_size
        if self._world_size > 1:
            distributed.all_gather_object(values, value)
        return values

    def _concatenate_over_workers(self, own_arrays: list[np.ndarray]) -> Tensor:
        arrays = list(chain.from_iterable(self._all_gather(own_arrays)))
        return torch.from_numpy(np.concatenate(arrays))


def _seizure_auroc(logits: Tensor, labels: Tensor) -> float | None:
    """Return the AUROC of seizure against all other classes, or None if it is undefined."""
    from sklearn.metrics import roc_auc_score  # slow to import, and only workers need it

    is_seizure = labels == SEIZURE
    has_both_classes = is_seizure.any() and not is_seizure.all()
    if not has_both_classes or not logits.isfinite().all():
        return None
    return float(roc_auc_score(is_seizure, logits.log_softmax(dim=1)[:, SEIZURE]))


def _autocast_dtype(recipe: Recipe, device: torch.device) -> torch.dtype | None:
    """Return the type for mixed precision, or None to train in float32."""
    on_gpu = device.type == "cuda"
    precision = recipe.training.precision
    if precision == "float32" or (precision == "auto" and not on_gpu):
        return None
    if on_gpu and not torch.cuda.is_bf16_supported(including_emulation=False):
        return torch.float16
    return torch.bfloat16
