"""The error for what only the user can tell of a recording."""

from typing import Literal

from vfbench.core.errors import InputError

Place = Literal["options", "settings", "manifest"]
Key = Literal["fs", "units", "lead", "variable"]


class Unstated(InputError):
    """The remedy depends on the `place` in which this command lets the user state `key`."""

    def __init__(self, problem: str, remedy: str, key: Key, place: Place = "options") -> None:
        super().__init__(problem, remedy, key, place)
        self.problem, self.remedy, self.key, self.place = problem, remedy, key, place

    def __str__(self) -> str:
        how = {
            "options": f"with --{self.key}",
            "settings": "with --lead or --set data.lead=N" if self.key == "lead" else f"with --set data.{self.key}=...",
            "manifest": f"in the manifest's {self.key} column",
        }
        return f"{self.problem}: {self.remedy} {how[self.place]}."

    def given_in(self, place: Place) -> "Unstated":
        return Unstated(self.problem, self.remedy, self.key, place)
