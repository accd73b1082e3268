"""What a specimen is expected to do: frozen into its run before the first sample."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class PredictedPoint(_Frozen):
    """A key point of a predicted backbone, in mm and N."""

    name: str
    displacement: float
    force: float


class Prediction(_Frozen):
    """The governing prediction for one series, in N and mm. Stored in runs as JSON."""

    series: str
    loading: Literal["out-of-plane", "in-plane"]
    #: The largest total lateral load.
    max_load: float
    #: The failure mode that governs, such as "web shear".
    mode: str
    model: str
    source: str
    #: The span out of plane; the height of the load in plane.
    height: float
    #: Support to load point, for out-of-plane bending.
    shear_span: float | None = None
    #: The maximum load that each failure mode would allow.
    capacities: dict[str, float] = {}
    #: Rising displacements, without the origin. Empty where no model gives a curve.
    backbone: tuple[PredictedPoint, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Why this model and mode govern, in a sentence or two.
    reason: str = ""
    #: The model behind `backbone`, if there is one.
    backbone_model: str | None = None
    #: An estimate of the displacement at `max_load`, given even where there is no backbone.
    peak_displacement: float | None = None
