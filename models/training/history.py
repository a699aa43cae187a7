"""The metrics of each epoch, and the choice of the epoch to keep and of when to stop."""

from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from models.recipe import Training


class Epoch(BaseModel):
    """The metrics of one finished epoch."""

    model_config = ConfigDict(frozen=True)

    epoch: int  # from 1
    seconds: float
    learning_rate: float
    train_loss: float
    train_accuracy: float
    validation_loss: float
    validation_accuracy: float
    validation_auroc: float | None  # None where validation holds one class only


def best_epoch(history: Sequence[Epoch], settings: Training) -> Epoch:
    """Return the best epoch by the monitored metric; among equals, that with the lowest loss."""

    def sort_key(epoch: Epoch) -> tuple[float, float]:
        metrics = {
            "auroc": epoch.validation_auroc or 0.0,
            "accuracy": epoch.validation_accuracy,
            "loss": -epoch.validation_loss,
        }
        return metrics[settings.monitor], -epoch.validation_loss

    return max(history, key=sort_key)


def kept_epoch(history: Sequence[Epoch], settings: Training) -> Epoch:
    """Return the epoch whose weights are published: the last or the best, as `keep` says."""
    return history[-1] if settings.keep == "last" else best_epoch(history, settings)


def is_finished(history: Sequence[Epoch], settings: Training) -> bool:
    """Tell whether all epochs have run, or `patience` epochs have passed since the best."""
    if len(history) >= settings.epochs:
        return True
    if not history or settings.patience is None:
        return False
    epochs_since_best = len(history) - best_epoch(history, settings).epoch
    return epochs_since_best >= settings.patience


def format_history(history: Sequence[Epoch]) -> str:
    """Format the history as CSV, with a row for each epoch."""
    lines = [",".join(Epoch.model_fields)]
    for epoch in history:
        cells = ["" if value is None else f"{value:.6g}" for value in epoch.model_dump().values()]
        lines.append(",".join(cells))
    return "\n".join(lines) + "\n"
