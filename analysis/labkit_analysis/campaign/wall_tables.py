"""The walls as the campaign file describes them, for a reader who has not seen it."""

from typing import NamedTuple

from labkit.campaign import Campaign


class WallRows(NamedTuple):
    """Keys, spelt as words, with their values as written."""

    shared: dict[str, str]
    #: One value for each series.
    differing: dict[str, list[str]]


def wall_rows(campaign: Campaign) -> WallRows:
    walls = [campaign.wall_keys(series) for series in campaign.series]
    rows = {
        key.replace("_", " ").capitalize(): [_text(wall.get(key, "–")) for wall in walls]
        for key in dict.fromkeys(key for wall in walls for key in wall)
    }
    return WallRows(
        {label: texts[0] for label, texts in rows.items() if len(set(texts)) == 1},
        {label: texts for label, texts in rows.items() if len(set(texts)) > 1},
    )


def _text(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
