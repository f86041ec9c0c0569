"""The templates that every page is made from."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import jinja2


@cache
def template(name: str) -> "jinja2.Template":
    """Whatever is put into it is escaped, so that users' text stays text."""
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("vfbench.results"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template(name)
