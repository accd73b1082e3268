"""A whole campaign with no hardware: plan, record through the real drivers, report."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from labkit.acquisition.recording import record
from labkit.campaign import load_campaign
from labkit.errors import InputError, LabkitError
from labkit.examples import write_example
from labkit.saving import saving
from labkit_analysis import write_report
from labkit_analysis.parallel import Failure, map_files
from labkit_protocols import plan_campaign, render_plan

_OUTPUTS = ("campaign.toml", "rig.toml", "runs", "plan.html", "report.html", "results.csv")

#: Called with the stage, and how many of how many steps it has done.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class DemoFiles:
    plan: Path
    runs: tuple[Path, ...]
    report: Path


def run_demo(
    folder: str | PathLike[str],
    example: str = "web-shear",
    *,
    seed: int = 0,
    jobs: int | None = 1,
    on_progress: Progress = lambda *_: None,
) -> DemoFiles:
    """Run an example campaign on simulators and a simulated clock, into `folder`.

    `jobs` walls are recorded at once, or with None one for each core. With more than one, a
    script needs the `if __name__ == "__main__":` guard.
    """
    folder = Path(folder)
    for name in _OUTPUTS:
        if (folder / name).exists():
            raise InputError(f"already holds {name}", path=folder, mend="Name a new folder")
    on_progress("Planning", 0, 1)
    campaign = load_campaign(write_example(folder, example)[0])
    with saving(folder / "plan.html") as draft:
        draft.write_text(render_plan(plan_campaign(campaign)), encoding="utf-8")
    on_progress("Planning", 1, 1)

    runs = [campaign.run_path(specimen.id) for specimen in campaign.specimens]
    counts = iter(range(len(runs) + 1))

    def count_one() -> None:
        on_progress("Recording", next(counts), len(runs))

    count_one()
    record_one = functools.partial(_record, campaign.path, seed)
    for result in map_files(record_one, runs, jobs, count_one):
        if isinstance(result, Failure):
            raise LabkitError(result.message)
    report = write_report(campaign, on_progress=functools.partial(on_progress, "Reporting"))
    return DemoFiles(folder / "plan.html", tuple(runs), report.page)


def _record(campaign_path: Path, seed: int, run: Path) -> None:
    campaign = load_campaign(campaign_path)
    rig = campaign_path.with_name("rig.toml")
    record(rig, run, campaign=campaign, specimen=run.stem, simulate=True, fast=True, seed=seed)
