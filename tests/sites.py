"""Archives with a top folder for each site."""

import shutil


def copy_into_sites(simulated, archive, people_by_site, seizure_free):
    """Copy simulated people into their sites. Those in `seizure_free` lose their seizure labels."""
    for site, people in people_by_site.items():
        for person in people:
            folder = shutil.copytree(simulated / f"sub-{person}", archive / site / f"sub-{person}")
            if person in seizure_free:
                for table in folder.rglob("*_events.tsv"):
                    table.write_text("onset\tduration\teventType\n0\t130\tbckg\n")
    return archive
