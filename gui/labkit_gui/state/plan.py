"""What the campaign expects of the specimen in the rig."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from labkit.errors import InputError
from labkit.masonry import Wall
from labkit.prediction import Prediction
from labkit.units import UnitSystem
from labkit_gui.state.project import Project
from labkit_protocols import Check, LoadingHistory, check_rig, loading_history


@dataclass(frozen=True)
class Plan:
    """Empty but for its name where there is no campaign."""

    name: str = ""
    wall: Wall | None = None
    prediction: Prediction | None = None
    history: LoadingHistory | None = None
    #: Whether the rig covers the prediction, worded in each system of units.
    coverage: Mapping[UnitSystem, tuple[Check, ...]] = field(default_factory=dict)
    #: Why there is no prediction or no loading history.
    problem: str = ""


def plan_for(project: Project, name: str) -> Plan:
    campaign, rig = project.campaign, project.rig
    if campaign is None or project.entry(name) is None:
        return Plan(name)
    wall, prediction, history, problem = campaign.specimen(name).wall(), None, None, ""
    try:
        prediction = campaign.predict(name)
        history = loading_history(campaign, name)
    except InputError as error:
        problem = str(error)
    headroom = campaign.uncertainty.headroom
    coverage = {
        units: check_rig(rig, prediction, history, headroom=headroom, units=units)
        for units in UnitSystem
        if rig and prediction
    }
    return Plan(name, wall, prediction, history, coverage, problem)
