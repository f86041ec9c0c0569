"""The base of every group of settings in an experiment file."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from vfbench.core.errors import InputError, unknown_name
from vfbench.core.registry import split_names

T = TypeVar("T")


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return split_names(value)
    items = value if isinstance(value, list | tuple) else [value]
    return [item.__fspath__() if hasattr(item, "__fspath__") else item for item in items]


# A list, which may also be written as one value or as text with commas.
Several = Annotated[tuple[T, ...], BeforeValidator(_listed)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def checked(cls, content: Mapping[str, Any], where: str) -> Self:
        """Validate, and put the first fault in one sentence."""
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            fault = error.errors()[0]
        path = [part for part in fault["loc"] if isinstance(part, str)]
        key = ".".join(path)
        if fault["type"] == "extra_forbidden":
            group: Any = cls
            for part in path[:-1]:
                group = group.model_fields[part].annotation
            known = [".".join([*path[:-1], name]) for name in group.model_fields]
            raise InputError(f"{where}: {unknown_name('key', key, known)}")
        reason = fault["msg"].replace("Input should", "it should").replace("Tuple should", "it should")
        raise InputError(f"{where}: '{key}' cannot be {fault['input']!r}: {reason.replace(' after validation', '')}.")
