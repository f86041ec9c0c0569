"""Real cohorts that no model was designed on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from vfbench.data import databases
from vfbench.data.cohorts import cardially, challenge_2015, challenge_2017, nstdb


@dataclass(frozen=True)
class Cohort:
    """`records` is how many the whole has. `find` gives its folder or zip file, and neither downloads nor unpacks."""

    name: str
    records: int
    citation: str
    find: Callable[[Path], Path | None]
    how_to_get: str

    def at_hand(self, data_dir: Path) -> bool:
        return self.find(data_dir) is not None


def _by_command(name: str, megabytes: int) -> str:
    return f"Download it (about {megabytes} MB) with: vfbench inspect {name}"


_MITDB = databases.DATABASES["mitdb"]
_KNOWN = (
    Cohort("cardially", 251, "Benini et al. 2021", cardially.find, f"Fetch {cardially.BY_HAND} in the data folder"),
    Cohort(
        "challenge-2015",
        750,
        "Clifford et al. 2015",
        challenge_2015.find,
        _by_command("challenge-2015", challenge_2015.MEGABYTES),
    ),
    Cohort(
        "challenge-2017",
        8528,
        "Clifford et al. 2017",
        challenge_2017.find,
        _by_command("challenge-2017", challenge_2017.MEGABYTES),
    ),
    Cohort("nstdb", 12, "Moody, Muldrow and Mark 1984", nstdb.find, _by_command("nstdb", nstdb.MEGABYTES)),
    Cohort("mitdb", 48, _MITDB.citation, partial(databases.find, _MITDB), _by_command("mitdb", 98)),
)
COHORTS = {cohort.name: cohort for cohort in _KNOWN}
