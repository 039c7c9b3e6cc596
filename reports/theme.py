"""Colours, from the UK Government Analysis Function's accessible palette."""

OBSERVED = "3D3D3D"
_PALETTE = ("12436D", "28A197", "F46A25", "801650", "A285D1")


def colour(index: int) -> str:
    return _PALETTE[index % len(_PALETTE)]
