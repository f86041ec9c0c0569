"""Patient ids in a user's table."""

import re
import unicodedata

from vfbench.core.console import warn
from vfbench.formats.tables import Table
from vfbench.formats.text import plain_id

PATIENT = (
    *("patient", "patient id", "subject", "subject id", "pid", "participant", "participant id"),
    *("patient number", "patient no", "pat id", "subj", "subj id"),
)


def read_patients(table: Table) -> list[str]:
    """Ids that differ only in letter case, or as 1 and 1.0 do, are one patient: the alternative would be a leak."""
    column = table.require(*PATIENT, why=", since no patient may be on both sides of a split")
    texts = table.text(column, required=True)
    spellings: dict[str, str] = {}
    patients = {}
    for text in dict.fromkeys(texts):
        plain = plain_id(text)
        patients[text] = spellings.setdefault(" ".join(unicodedata.normalize("NFKC", plain).casefold().split()), plain)
    first_like: dict[str, str] = {}
    for key, patient in spellings.items():
        other = first_like.setdefault(re.sub(r"(?<!\d)0+(?=\d)|\s|(?<!\d)[_-]", "", key), patient)
        if other != patient:
            warn(
                f"{table.source.path}: '{other}' and '{patient}' count as two patients: "
                "if they are one, spell them alike."
            )
    return [patients[text] for text in texts]
