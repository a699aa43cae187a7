"""`ictal simulate`, as a script."""

from eeg.plurals import counted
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
    """Write an archive of simulated EEG with labelled seizures.

    Args:
        folder: A new or empty folder, local or s3://.
        people: The number of simulated people.
        recordings: The number of recordings of each person.
        duration_s: The length of each recording, in seconds.
        seizures: The number of seizures in each person's first recording, third recording and so
            on. The others have none.
        seed: The same seed gives the same files.
        ward: Add activity that causes false alarms on wards, such as sleep, chewing and movement.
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
    written = counted(people * recordings, "simulated recording")
    show(f"{written} with {counted(count, 'simulated seizure')}: {location}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(simulate)
