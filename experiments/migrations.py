"""Giving an experiment file of an earlier format the meaning that it had."""

from typing import Any

UNSTATED_VERSION = 1


def migrated(content: dict[str, Any], selects_features: bool) -> dict[str, Any]:
    """Format 1 sized a subset by the paper's rule, and its `selection` study used one split."""
    if str(content["format_version"]) != "1" or not selects_features:
        return content
    content = _with_default(content, "selection", "rule", "paper", unless="margin")
    if content.get("study") == "selection":
        content = _with_default(content, "evaluation", "scheme", "holdout")
    return content


def _with_default(content: dict[str, Any], table: str, key: str, value: str, unless: str = "") -> dict[str, Any]:
    given = content.get(table, {})
    if not isinstance(given, dict) or unless in given:
        return content  # a table that is none is refused when the settings are checked
    return {**content, table: {key: value, **given}}
