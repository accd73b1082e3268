"""A campaign's plan: what each series is predicted to do, and whether the test can show it."""

from collections.abc import Sequence
from dataclasses import dataclass

from labkit.campaign import Campaign, Series
from labkit.errors import InputError
from labkit.masonry import Assessment, Mode, OutOfPlaneWall, out_of_plane
from labkit.prediction import Prediction
from labkit.rig import Actuator, Rig, load_rig
from labkit_protocols.chances import Chances, estimate_chances
from labkit_protocols.comparisons import ComparisonPlan, plan_comparisons
from labkit_protocols.history import LoadingHistory, reach_warnings, series_history
from labkit_protocols.matrix import confounding
from labkit_protocols.power import PlannedTest, spares
from labkit_protocols.rig_checks import Check, check_actuator, check_sensors
from labkit_protocols.showing import grouped, percent


@dataclass(frozen=True)
class WebShearSummary:
    """An out-of-plane series as in Table 1 of Pahl and Feldman (2025), in N and mm."""

    #: mm²/m².
    normalized_web_area: float
    web_checks: tuple[out_of_plane.WebCheck, ...]
    shear_capacity: float
    flexural_capacity: float
    #: The flexural capacity over the moment at the maximum load.
    flexural_safety_factor: float


@dataclass(frozen=True)
class SeriesPlan:
    """One series' prediction, loading history and checks, in N and mm."""

    series: Series
    assessment: Assessment
    prediction: Prediction
    history: LoadingHistory
    chances: Chances
    checks: tuple[Check, ...]

    @property
    def mode(self) -> Mode:
        """The intended failure mode, or else the predicted one."""
        return self.series.intended_mode or self.assessment.governing.model.mode

    @property
    def safety_factor(self) -> float:
        """The load at the nearest other mode over that at `mode`; 0 if no model gives that."""
        modelled = self.mode in self.assessment.by_mode
        return self.assessment.safety_factor(self.mode) if modelled else 0.0

    @property
    def warnings(self) -> tuple[str, ...]:
        """Of the prediction, the webs and the loading history."""
        guessed = reach_warnings(self.series.history, self.prediction)
        return (*self.prediction.warnings, *_web_warnings(self), *guessed)

    @property
    def failures(self) -> tuple[Check, ...]:
        """The checks that fail."""
        return tuple(check for check in self.checks if check.status == "fail")

    @property
    def web_shear(self) -> WebShearSummary | None:
        """None for an in-plane wall."""
        wall, loads = self.series.wall, self.prediction.capacities
        if not isinstance(wall, OutOfPlaneWall):
            return None
        moment = out_of_plane.moment_at(wall, loads["flexure"])
        return WebShearSummary(
            out_of_plane.normalized_web_area(wall),
            out_of_plane.web_checks(wall),
            out_of_plane.shear_at(wall, loads["web shear"]),
            moment,
            moment / out_of_plane.moment_at(wall, self.prediction.max_load),
        )


@dataclass(frozen=True)
class Plan:
    """Everything that `labkit plan` shows."""

    campaign: Campaign
    series: tuple[SeriesPlan, ...]
    comparisons: tuple[ComparisonPlan, ...]
    warnings: tuple[str, ...]

    @property
    def replicates(self) -> int:
        """Of the smallest series."""
        return min(series.replicates for series in self.campaign.series)

    @property
    def detectable_effect_size(self) -> float | None:
        """Cohen's d that one uncorrected two-sided t-test finds with the campaign's power."""
        statistics = self.campaign.statistics
        return PlannedTest(alpha=statistics.alpha).detectable(self.replicates, statistics.power)

    def spares_advised(self, series: Series) -> int:
        """Enough to end with all the replicates, at the campaign's loss rate and confidence."""
        campaign = self.campaign
        return spares(series.replicates, campaign.statistics.loss, campaign.uncertainty.confidence)


def plan_campaign(campaign: Campaign, *, draws: int = 100_000) -> Plan:
    """Predict every series, check it against the rig, and weigh the planned comparisons."""
    rig, actuator = rig_of(campaign)
    series = []
    for each in campaign.series:
        try:
            series.append(plan_series(campaign, each, rig, actuator, draws))
        except InputError as error:
            error.place = error.place or f'series "{each.name}"'
            raise
    warnings = series_warnings(series)
    warnings += confounding(campaign)
    return Plan(campaign, tuple(series), plan_comparisons(campaign), tuple(warnings))


def series_warnings(plans: Sequence[SeriesPlan]) -> list[str]:
    """Each once, after the series that it concerns."""
    return grouped([(plan.series.name, plan.warnings) for plan in plans], "Every series")


def rig_of(campaign: Campaign) -> tuple[Rig | None, Actuator]:
    """The campaign's rig, and its actuator with whatever the campaign says about that."""
    rig = load_rig(campaign.rig_path) if campaign.rig_path else None
    stated = campaign.actuator.model_dump(exclude_none=True) if campaign.actuator else {}
    return rig, (rig.actuator if rig else Actuator()).model_copy(update=stated)


def plan_series(
    campaign: Campaign, series: Series, rig: Rig | None, actuator: Actuator, draws: int
) -> SeriesPlan:
    """One series' part of `plan_campaign`."""
    assessment = Assessment(series.wall, campaign.models)
    prediction = assessment.prediction(series.name)
    history = series_history(campaign, series, prediction)
    uncertainty, units = campaign.uncertainty, campaign.units
    chances = estimate_chances(
        assessment, uncertainty, actuator_force=actuator.force, draws=draws, seed=campaign.seed
    )
    headroom = uncertainty.headroom
    checks = (
        _check_mode(series, assessment),
        _check_chance(series, assessment, chances, uncertainty.confidence),
        *check_actuator(actuator, prediction, history, headroom=headroom, units=units),
        *(check_sensors(rig, prediction, history, headroom=headroom, units=units) if rig else ()),
        _check_reach(prediction, history),
    )
    return SeriesPlan(series, assessment, prediction, history, chances, checks)


def _check_mode(series: Series, assessment: Assessment) -> Check:
    mode, intended = assessment.governing.model.mode, series.intended_mode
    if intended is None:
        return Check("Failure mode", "unknown", f"No intended_mode is given; {mode} governs.")
    if mode == intended:
        factor = assessment.safety_factor(mode)
        return Check("Failure mode", "pass", f"It is {mode}, with a safety factor of {factor:.2f}.")
    return Check("Failure mode", "fail", f"It is {mode}, not the intended {intended}.")


def _check_chance(series: Series, assessment: Assessment, chances: Chances, least: float) -> Check:
    mode = series.intended_mode or assessment.governing.model.mode
    chance = chances.as_planned.get(mode, 0.0)
    within = "" if chances.actuator is None else " within the actuator's force"
    text = (
        f"Failure in {mode}{within} has a chance of {percent(chance)}; {percent(least)} is asked."
    )
    return Check("Chance", "pass" if chance >= least else "fail", text)


def _check_reach(prediction: Prediction, history: LoadingHistory) -> Check:
    ratio = history.amplitude / (prediction.peak_displacement or history.amplitude)
    text = f"It goes to {ratio:.2f} times the displacement predicted at the maximum load."
    return Check("Loading history", "pass" if ratio >= 1 - 1e-9 else "fail", text)


def _web_warnings(plan: SeriesPlan) -> list[str]:
    """Units that meet one standard and not the other are ordinary; those that meet none are not."""
    checks = plan.web_shear.web_checks if plan.web_shear else ()
    failed = {check.standard for check in checks if not check.passed}
    if checks and failed == {check.standard for check in checks}:
        return [f"The webs meet neither {' nor '.join(sorted(failed))}."]
    return []
