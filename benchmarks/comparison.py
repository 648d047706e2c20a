"""A table of our measurements beside those of peers."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from benchmarks.measure import Failure, Measurement, Outcome, Reason
from benchmarks.table import Table, figure, megabytes, milliseconds

_MEAN = "geometric mean"


class Comparison:
    """A ratio is a peer's time over ours. The mean leaves out rows that either did not finish."""

    def __init__(self, rows: Sequence[str], peers: Sequence[str], cap_seconds: int) -> None:
        peer_headings = [f"{peer} {unit}" for peer in peers for unit in ("ms", "/ ours")]
        self._table = Table(["workload", "ms", "steps", "peak MB", *peer_headings], [*rows, _MEAN])
        self._cap_seconds = cap_seconds
        self._ratios: dict[str, dict[str, float]] = {peer: {} for peer in peers}
        self._notes: list[str] = []

    def print_head(self) -> None:
        self._table.print_head()

    def print_row(self, row: str, ours: Outcome, peers: Mapping[str, Outcome]) -> None:
        cells = [row, _time(ours), *_effort(ours)]
        for peer, theirs in peers.items():
            cells += [_time(theirs), self._record_ratio(row, peer, ours, theirs)]
        self._table.print_row(cells)
        for engine, outcome in {"aiokanren": ours, **peers}.items():
            if isinstance(outcome, Failure) and outcome.detail:
                self._notes.append(f"{row} on {engine}: {outcome.detail}")

    def print_foot(self) -> None:
        if self._ratios:
            cells = [_MEAN, "", "", ""]
            for ratios in self._ratios.values():
                cells += [
                    f"of {len(ratios)}",
                    figure(geometric_mean(ratios.values())) if ratios else "",
                ]
            self._table.print_row(cells)
        if self._notes:
            print("", *self._notes, sep="\n")

    def ratios_to(self, peer: str) -> Mapping[str, float]:
        return self._ratios[peer]

    def _record_ratio(self, row: str, peer: str, ours: Outcome, theirs: Outcome) -> str:
        if isinstance(ours, Failure) or not ours.seconds:
            return ""
        if isinstance(theirs, Failure):
            capped = theirs.reason is Reason.TIME_CAP
            return f"> {figure(self._cap_seconds / ours.seconds)}" if capped else ""
        if not theirs.seconds:  # Too quick for that peer's clock.
            return ""
        self._ratios[peer][row] = theirs.seconds / ours.seconds
        return figure(theirs.seconds / ours.seconds)


def _time(outcome: Outcome) -> str:
    return milliseconds(outcome.seconds) if isinstance(outcome, Measurement) else outcome.reason


def _effort(outcome: Outcome) -> list[str]:
    if isinstance(outcome, Failure):
        return ["", ""]
    return ["" if outcome.steps is None else f"{outcome.steps:,}", megabytes(outcome.peak_bytes)]
