"""Telling a trial that was lost with a node from one that failed by its own fault.

This goes by the text of the error, which is all that Ray Train passes on and that a record keeps.
"""

from pipelines.storage.unshared import NOT_SHARED

# A record holds only an error's last line, so the last lines of Ray's messages are here too.
_LOST_NODE = (
    "its node has died",
    "the actor's node was",
    "the node it was running on is dead",
    "local raylet died",
    "its owner has died",
    "is unavailable: ",
    "Node Id: ",
)
_LOST_OBJECT = (
    "Failed to retrieve object",
    "lost due to node failure",
    "OBJECT_UNRECONSTRUCTABLE",
    "owner has exited",
    "Owner worker ID",
)


def was_lost(error: str) -> bool:
    """Return whether this error is the cluster's fault, so that the trial deserves another try."""
    return any(sign in error for sign in (*_LOST_NODE, *_LOST_OBJECT, NOT_SHARED))


def last_line(error: str) -> str:
    """Return the part of an error that a record keeps."""
    return error.strip().splitlines()[-1]
