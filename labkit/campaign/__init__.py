"""The campaign file: walls, series, specimens and planned comparisons."""

from labkit.campaign.campaign import Campaign, Phase, Series, Specimen
from labkit.campaign.history_settings import HistorySettings
from labkit.campaign.loading import load_campaign
from labkit.campaign.schema import Comparison, Statistics, Uncertainty
from labkit.campaign.wall_tables import NamedWall, walls_of_table

__all__ = [
    "Campaign",
    "Comparison",
    "HistorySettings",
    "NamedWall",
    "Phase",
    "Series",
    "Specimen",
    "Statistics",
    "Uncertainty",
    "load_campaign",
    "walls_of_table",
]
