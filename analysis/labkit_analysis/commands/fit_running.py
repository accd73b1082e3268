"""What the methods of labkit fit share: from options to a fit, and from a fit to output."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import labkit_analysis
from labkit.commands.output import print_json, print_table, progress_bar, say, tell, warn
from labkit.errors import InputError
from labkit.masonry import MODELS
from labkit.masonry.fitted import save_fitted_model
from labkit.masonry.fitted.equation import WallUse
from labkit.masonry.fitted.wall_model import wall_model
from labkit.saving import refuse_existing
from labkit.units import format_number
from labkit_analysis.fitting import listings
from labkit_analysis.fitting.design import Method
from labkit_analysis.fitting.fit import Fit, fit_table
from labkit_analysis.fitting.preparing import Preparation
from labkit_analysis.fitting.splitting import Validation

Settings = TypeVar("Settings")


class EvolutionBar(AbstractContextManager[None]):
    """A progress bar that appears with the first generation, so bad input never shows one."""

    def __init__(self, generations: int) -> None:
        self._bar = progress_bar()
        self._task = self._bar.add_task("", total=generations)

    def show(self, generation: int, rmse: float) -> None:
        description = f"Training RMSE {format_number(rmse)}, generation"
        if generation == 1:
            self._bar.reset(self._task)
        self._bar.update(self._task, completed=generation, description=description)
        self._bar.start()

    def __exit__(self, *_: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def gather(kind: type[Settings], options: Mapping[str, Any], **more: Any) -> Settings:
    """Settings made from the options that bear their fields' names."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: options[name] for name in names if name in options}, **more)


def run(
    method: Method, options: Mapping[str, Any], bar: AbstractContextManager[None] | None = None
) -> None:
    save, report, rows = options["save"], options["report"], options["rows"]
    overwrite = options["overwrite"]
    check_outputs(
        {save: (".toml",), report: (".html", ".htm"), rows: (".csv", ".xlsx")},
        [options["table"], options["test_table"]],
        overwrite=overwrite,
    )
    with bar or nullcontext():
        fit = fit_table(
            options["table"],
            options["target"],
            method,
            preparation=gather(Preparation, options),
            validation=gather(Validation, options),
            name=options["name"] or (save and save.stem),
            walls=WallUse(**{key: options[key] for key in ("mode", "loading", "grouting")}),
            **{key: options[key] for key in ("test_table", "seed", "wall_inputs", "reading")},
        )
    # Shown first, so that a file that cannot be written does not cost a long search its result.
    _show(fit, options["as_json"])
    if save:
        save_fitted_model(fit.model, save, overwrite=overwrite)
        tell(f"Wrote {save}. {_use_on_walls(fit)}")
    if rows:
        labkit_analysis.write_fit_rows(fit, rows, overwrite=overwrite)
        tell(f"Wrote {rows}")
    if report:
        labkit_analysis.write_fit_report(fit, report, overwrite=overwrite)
        tell(f"Wrote {report}")


def check_outputs(
    suffixes: Mapping[Path | None, tuple[str, ...]],
    inputs: Sequence[Path | None],
    *,
    overwrite: bool,
) -> None:
    """Refuse, before any work is done, an output that could not or must not be written."""
    for path, allowed in suffixes.items():
        if path is None:
            continue
        if path.exists() and any(each and each.exists() and path.samefile(each) for each in inputs):
            raise InputError("is one of the inputs", path=path, mend="Write to another file")
        if path.suffix.lower() not in allowed:
            raise InputError(
                "has the wrong ending", path=path, mend=f"End it in {' or '.join(allowed)}"
            )
        if not overwrite:
            refuse_existing(path)


def _show(fit: Fit, as_json: bool) -> None:
    for note in (*listings.dropped_sentences(fit), *fit.notes):
        tell(note)
    if as_json:
        print_json(labkit_analysis.summarize_fit(fit))
    else:
        for listing in (*listings.search_listings(fit), *listings.diagnostic_listings(fit)):
            say(listing.title)
            print_table(listing.headers, listing.rows)
        say(listings.variance_sentence(fit) + "\n")
        say("\n".join(listings.equation_lines(fit)) + "\n")
    for warning in fit.warnings:
        warn(warning)


def _use_on_walls(fit: Fit) -> str:
    try:
        model = wall_model(fit.model)
    except InputError as error:
        return f"predict and plan cannot use it as it is: {error}"
    if model.name in {built_in.name for built_in in MODELS}:
        return f'predict and plan cannot use it as "{model.name}", a built-in name. Give --name.'
    return f"predict, plan and report can use it for {model.mode} of walls loaded {model.loading}."
