"""Rows that explain why a choice has no schedule. Each kind is one file with one `Cut`."""

from asco.exact.auto.cuts.cut import Cut
from asco.exact.auto.cuts.handover import HandoverCut
from asco.exact.auto.cuts.packing import PackingCut
from asco.exact.auto.cuts.time_prices import TimePriceCut

KINDS: tuple[type[Cut], ...] = (PackingCut, HandoverCut, TimePriceCut)
"""The cheapest to find come first."""
