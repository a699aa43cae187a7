"""Epochs of training in one process, alone or as one of a torch.distributed group."""

import math
import time
from itertools import islice
from typing import TypeVar

import numpy as np
import safetensors.torch
import torch
from sklearn.metrics import roc_auc_score
from torch import Tensor, distributed, nn

from eeg.classes import SEIZURE
from eeg.errors import IctalError
from models.batch import Batch, WindowSource
from models.detector import Detector
from models.recipe import Recipe
from models.training.checkpoint import Checkpoint, copy_tensors
from models.training.history import Epoch, is_finished, kept_epoch
from models.training.smote import Smote
from models.training.targets import evaluation_logits, loss_targets

_STANDARDISATION_BATCHES, _STANDARDISATION_BATCH_SIZE = 32, 64

T = TypeVar("T")


class Trainer:
    """Each epoch is seeded by its number, so a resumed run equals one that never stopped."""

    def __init__(
        self,
        recipe: Recipe,
        training: WindowSource,
        validation: WindowSource,
        device: torch.device,
        *,
        initial_weights: bytes | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._recipe, self._training, self._validation = recipe, training, validation
        self._device = device
        grouped = distributed.is_initialized()
        self._rank = distributed.get_rank() if grouped else 0
        self._workers = distributed.get_world_size() if grouped else 1
        self._batch_size = max(2, recipe.training.batch_size // self._workers)

        torch.manual_seed(recipe.training.seed)
        self._detector = Detector(recipe).to(device)
        self._optimiser = recipe.optimiser.build(self._detector.parameters())
        self._half = _half_precision(recipe, device)
        self._scaler = torch.amp.GradScaler(device.type, enabled=self._half == torch.float16)
        self.history: list[Epoch] = []
        self._kept: dict[str, Tensor] = {}
        if checkpoint:
            self._restore(checkpoint)
        elif initial_weights:
            self._detector.load_state_dict(safetensors.torch.load(initial_weights))
        else:
            recipe.network.initialise(self._detector.network)
            if recipe.training.standardise:
                self._fit_standardisation()
        self._parallel: nn.Module = self._detector
        if self._workers > 1:
            self._parallel = nn.parallel.DistributedDataParallel(self._detector)

    @property
    def finished(self) -> bool:
        return is_finished(self.history, self._recipe.training)

    def run_epoch(self) -> Epoch:
        started = time.perf_counter()
        train_loss, train_accuracy = self._train()
        validation_loss, validation_accuracy, validation_auroc = self._validate()
        if not math.isfinite(train_loss + validation_loss):
            raise IctalError(
                f"the loss stopped being a number in epoch {len(self.history) + 1}; "
                "lower optimiser.learning_rate or set optimiser.clip_norm"
            )
        epoch = Epoch(
            epoch=len(self.history) + 1,
            seconds=time.perf_counter() - started,
            learning_rate=self._optimiser.param_groups[0]["lr"],
            train_loss=train_loss,
            train_accuracy=train_accuracy,
            validation_loss=validation_loss,
            validation_accuracy=validation_accuracy,
            validation_auroc=validation_auroc,
        )
        self.history.append(epoch)
        if kept_epoch(self.history, self._recipe.training) is epoch:
            self._kept = copy_tensors(self._detector.state_dict())
        return epoch

    def checkpoint(self) -> Checkpoint:
        moments = self._optimiser.state_dict()["state"]
        return Checkpoint(
            tuple(self.history),
            copy_tensors(self._detector.state_dict()),
            self._kept,
            {index: copy_tensors(state) for index, state in moments.items()},
        )

    def _restore(self, checkpoint: Checkpoint) -> None:
        self.history, self._kept = list(checkpoint.history), checkpoint.kept
        self._detector.load_state_dict(checkpoint.latest)
        state = self._optimiser.state_dict() | {"state": checkpoint.optimiser}
        self._optimiser.load_state_dict(state)

    def _fit_standardisation(self) -> None:
        """A mean and a spread for each plane and row, from the live pairs of training windows."""
        batches = self._training.batches(_STANDARDISATION_BATCH_SIZE, self._recipe.training.seed)
        moments = []
        for batch in islice(batches, _STANDARDISATION_BATCHES):
            values = batch.features.float()
            both = torch.stack([values.mean(dim=-1), values.square().mean(dim=-1)], dim=-1)
            channel_mask = batch.channel_mask.view(*batch.channel_mask.shape[:2], -1).all(dim=-1)
            moments.append(both.transpose(1, 2)[channel_mask].double())
        mean, square = torch.cat(moments).mean(dim=0)[:, None, :, None].unbind(dim=-1)
        self._detector.mean.copy_(mean)
        self._detector.spread.copy_((square - mean**2).clamp(min=1e-6).sqrt())

    def _train(self) -> tuple[float, float]:
        recipe, done = self._recipe, len(self.history)
        seeds = np.random.SeedSequence([recipe.training.seed, done]).generate_state(2).tolist()
        torch.manual_seed(seeds[0] + self._rank)
        losses = [epoch.validation_loss for epoch in self.history]
        share = len(self._training.labels) // self._workers
        totals, seen = torch.zeros(2, device=self._device), 0
        changes = [step.start(recipe.features) for step in recipe.augmentation]
        if ratio := recipe.sampling.smote_ratio:
            changes.insert(0, Smote(self._training.labels, ratio).extend)
        self._parallel.train()
        for batch in self._training.batches(self._batch_size, seeds[1], self._rank, self._workers):
            progress = done + (seen + len(batch) / 2) / share
            for group in self._optimiser.param_groups:
                group["lr"] = recipe.optimiser.rate(progress, recipe.training.epochs, losses)
            ready = self._on_device(batch)
            for change in changes:
                ready = change(ready)
            totals += self._step(ready) * len(batch)
            seen += len(batch)
        loss, accuracy = np.mean(self._gather((totals / seen).tolist()), axis=0)
        return float(loss), float(accuracy)

    def _step(self, batch: Batch) -> Tensor:
        """One update. Returns the batch's loss and accuracy, without waiting for the device."""
        logits, labels = loss_targets(self._logits(self._parallel, batch), batch)
        loss = self._recipe.loss.each(logits, labels).sum() / max(1, len(labels))
        self._optimiser.zero_grad()
        self._scaler.scale(loss).backward()
        if limit := self._recipe.optimiser.clip_norm:
            self._scaler.unscale_(self._optimiser)
            nn.utils.clip_grad_norm_(self._detector.parameters(), limit)
        self._scaler.step(self._optimiser)
        self._scaler.update()
        accuracy = (logits.argmax(dim=1) == labels).sum() / max(1, len(labels))
        return torch.stack([loss.detach(), accuracy])

    @torch.no_grad()
    def _validate(self) -> tuple[float, float, float | None]:
        if self._workers > 1:  # batch statistics differ by worker, and the first one's are kept
            for buffer in self._detector.buffers():
                distributed.broadcast(buffer, 0)
        self._detector.eval()
        batches = self._validation.batches(self._batch_size, None, self._rank, self._workers)
        parts = [
            [
                part.cpu().numpy()
                for part in evaluation_logits(self._logits(self._detector, batch), batch)
            ]
            for batch in map(self._on_device, batches)
        ]
        gathered = [part for worker in self._gather(parts) for part in worker]
        logits, labels = (torch.from_numpy(np.concatenate(c)) for c in zip(*gathered, strict=True))
        seizure, auroc = labels == SEIZURE, None
        if seizure.any() and not seizure.all() and logits.isfinite().all():
            auroc = float(roc_auc_score(seizure, logits.log_softmax(dim=1)[:, SEIZURE]))
        accuracy = float((logits.argmax(dim=1) == labels).float().mean())
        return float(self._recipe.loss.each(logits, labels).mean()), accuracy, auroc

    def _logits(self, module: nn.Module, batch: Batch) -> Tensor:
        with torch.autocast(self._device.type, self._half, enabled=self._half is not None):
            logits: Tensor = module(batch.features, batch.channel_mask)
        return logits.float()

    def _on_device(self, batch: Batch) -> Batch:
        parts = (
            part.to(self._device) for part in (batch.features, batch.channel_mask, batch.labels)
        )
        features, channel_mask, labels = parts
        return Batch(features.float(), channel_mask, labels, batch.people)

    def _gather(self, value: T) -> list[T]:
        values = [value] * self._workers
        if self._workers > 1:
            distributed.all_gather_object(values, value)
        return values


def _half_precision(recipe: Recipe, device: torch.device) -> torch.dtype | None:
    on_gpu, precision = device.type == "cuda", recipe.training.precision
    if precision == "float32" or (precision == "auto" and not on_gpu):
        return None
    if on_gpu and not torch.cuda.is_bf16_supported(including_emulation=False):
        return torch.float16
    return torch.bfloat16
