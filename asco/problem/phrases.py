"""Phrases that both messages and reports use."""


def count(amount: int, noun: str) -> str:
    return f"{amount} {noun}{'' if amount == 1 else 's'}"


def rules(slot: float | None, preemptive: bool) -> str:
    time = "continuous time" if slot is None else f"slot {slot:.15g}"
    return f"{time}, {'preemptive' if preemptive else 'not preemptive'}"
