"""`ictal simulate`, as a script."""

from jobs.flags import Count, CountFromZero
from jobs.terminal import progress, show


def simulate(
    folder: str,
    *,
    people: Count = 5,
    recordings: Count = 2,
    duration_s: Count = 600,
    seizures: CountFromZero = 1,
    seed: CountFromZero = 0,
    ward: bool = False,
) -> None:
    """Write a labelled, simulated archive.

    Args:
        folder: A new or empty folder, local or s3://.
        people: How many simulated people.
        recordings: Recordings of each person.
        duration_s: Seconds in each recording.
        seizures: Seizures in each person's first, third, ... recording. The others have none.
        seed: The same seed gives the same files.
        ward: Add bouts of what causes false alarms on wards, such as sleep, chewing and movement.
    """
    from pipelines.archive.simulate import Simulation, simulate_archive
    from pipelines.storage.location import Location

    location = Location.parse(folder)
    plan = Simulation(
        people=people,
        recordings=recordings,
        duration_s=duration_s,
        seizures=seizures,
        seed=seed,
        ward=ward,
    )
    count = simulate_archive(location, plan, progress)
    show(f"{people * recordings} simulated recordings with {count} simulated seizures: {location}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(simulate)
