"""What is fixed in a run's header before its first sample."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from labkit.prediction import Prediction
from labkit.rig import Rig
from labkit.runs.content import RunHeader, Source

if TYPE_CHECKING:
    from labkit.campaign import Campaign


def rig_setup(rig: Rig) -> dict[str, str]:
    """The rig's text, and each measured channel's calibration from raw unit to unit as JSON."""
    calibrations = {
        name: {"raw_unit": channel.raw_unit, "unit": channel.unit, **asdict(channel.calibration)}
        for name, channel in rig.channels.items()
        if channel.device
    }
    return {"rig": rig.text, "calibrations": json.dumps(calibrations, indent=2, default=str)}


def run_header(
    rig: Rig,
    sources: Sequence[Source],
    *,
    campaign: "Campaign | None",
    specimen: str,
    prediction: Prediction | None,
    details: Mapping[str, str],
) -> RunHeader:
    setup = rig_setup(rig)
    if campaign:
        setup["campaign"] = campaign.text
    if prediction:
        setup["prediction"] = prediction.model_dump_json(indent=2)
    return RunHeader(
        sources=tuple(sources),
        specimen=specimen,
        simulated=rig.simulated,
        force=rig.force,
        displacement=rig.displacement,
        setup=setup,
        details=dict(details),
    )
