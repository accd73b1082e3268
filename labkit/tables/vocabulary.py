"""The words by which laboratories name force, displacement and time."""

import re
import unicodedata


def _words(stems: str, whole_words: str = "") -> re.Pattern[str]:
    whole = rf"|(?<![^\W\d])(?:{'|'.join(whole_words.split())})(?![^\W\d])" if whole_words else ""
    return re.compile("|".join(stems.split()) + whole)


_FORCE = """force load shear kraft fuerza carga forza carico força charge kracht siła síla kuvvet
сила нагрузка усилие δύναμη φορτίο 力 荷重 载荷 荷载 載荷 負荷 负荷 하중"""
_DISPLACEMENT = """disp deflect extension elongation stroke position crosshead travel deform lvdt
weg verschiebung verformung durchbiegung traverse desplaz d[eé]placement spostamento desloc
posici[oó]n verplaatsing przemieszczenie перемещение μετατόπιση 変位 位移 ストローク 变形 변위"""
_TIME = "time zeit tiempo temps tempo tijd czas čas время χρόνο 時間 时间 시간 elapsed"

FORCE_WORDS = _words(_FORCE)
DISPLACEMENT_WORDS = _words(_DISPLACEMENT)
FORCE_NAMES = _words(_FORCE, "f fh fx p v h last")
DISPLACEMENT_NAMES = _words(_DISPLACEMENT, "u d x s δ delta")
TIME_NAMES = _words(_TIME, "t")
ANY_QUANTITY = _words(f"{_FORCE} {_DISPLACEMENT} {_TIME}")

NOT_MEASURED = _words(
    "command setpoint set.point target demand sollwert consigna consigne comando error fehler "
    "abweichung limit",
    "cmd soll sp ref",
)
COUNTER = _words("step stage cycle count index number record sample scan point", "no nr n id i")
LATERAL = _words("horiz lateral shear", "fh")
AXIAL = _words("verti axial normal", "fv")


def plain_name(name: str) -> str:
    """A name in the form that these patterns search."""
    return unicodedata.normalize("NFKC", name).casefold().replace("_", " ")
