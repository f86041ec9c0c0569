"""`vfbench segments`."""

from vfbench.cli import options
from vfbench.cli.options import command_lab, settings_from


def segments(
    dataset: options.DatasetName,
    out: options.CsvOut,
    seconds: options.Seconds = 4,
    lead: options.Lead = None,
    data_dir: options.DataDir = None,
    plugin: options.Plugins = None,
    overrides: options.Overrides = None,
) -> None:
    """Write every window's status, patient and rhythm."""
    from vfbench.data.windows import DESCRIPTION
    from vfbench.experiments.steps.leaderboard_sections import window_counts
    from vfbench.pipeline.notices import with_notices
    from vfbench.results.spreadsheets import write_csv
    from vfbench.results.terminal import print_table

    with command_lab(settings_from(overrides, seconds=seconds, data_lead=lead), plugin, data_dir) as lab:
        lab.sources.dataset(dataset)
        table = lab.tables.of(dataset, ())[0]
        windows = table.windows[DESCRIPTION].drop(columns="source")
        write_csv(with_notices(windows, lab.sources, names_show=table.windows["record"]), out)
        counts = window_counts([table])
        print_table(counts.title, counts.table)
        print(f"Wrote {out}")
