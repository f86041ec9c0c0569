"""`vfbench cache`."""

from typing import Annotated

from typer import Option

from vfbench.core.errors import InputError


def cache(
    prune: Annotated[
        str | None,
        Option(metavar="SIZE", help="Remove the least recently used pieces until SIZE is left, such as 500MB."),
    ] = None,
    clear: Annotated[bool, Option("--clear", help="Remove every piece.")] = False,
) -> None:
    """Show the size of the cache, or prune it. Datasets, runs and models are never touched."""
    from vfbench.core.storage import Cache, cache_limit, default_cache_dir, format_size, parse_size

    if clear and prune is not None:
        raise InputError("--clear and --prune ask for different sizes: give one of them.")
    store, limit = Cache(default_cache_dir()), cache_limit()
    if clear or prune is not None:
        removed = store.prune(0 if prune is None else parse_size(prune, "--prune"))
        print(f"Removed {format_size(sum(file.size for file in removed))} in {len(removed):,} pieces.")
    kept = store.files()
    print(f"{store.folder} holds {format_size(sum(file.size for file in kept))} in {len(kept):,} pieces.")
    print(f"A run that adds to it prunes it to {format_size(limit)}: set VFBENCH_CACHE_LIMIT for another size.")
