"""Turns a log of real people into each midnight's observations, as an analyst would. Day 0 holds the first event."""

import csv
import gzip
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float32]
Indices = NDArray[np.intp]

WINDOWS_DAYS = (7, 14, 28, 56)
# What the university's logs call things. The shop's log has none of them.
CLICKS, ENROLMENT_PAGE, SUBMISSION_PAGE, COURSE = "clicks", "enrolled", "submitted", "module"


@dataclass(frozen=True)
class Cohort:
    users: Indices
    inputs: Table
    labels: NDArray[np.bool_]


def read_columns(path: Path) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = defaultdict(list)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf8", newline="") as text:
        rows = csv.reader(text)
        lists = [columns[name] for name in next(rows)]
        for row in rows:
            for cells, cell in zip(lists, row):
                cells.append(cell)
    return dict(columns)


def numbers(cells: list[str], blank: float) -> NDArray[np.float64]:
    return np.array([float(cell) if cell else blank for cell in cells])


def encode(cells: list[str]) -> Table:
    """One column if the cells are numbers, and otherwise one for each distinct value."""
    try:
        return np.array(cells, np.float32)[:, None]
    except ValueError:
        return (np.array(cells)[:, None] == np.unique(cells)).astype(np.float32)


class History:
    """Its grids have a row for each midnight and a column for each user, and hold only what was known by then."""

    def __init__(self, folder: Path, leaving_page: str | None, horizon_days: int) -> None:
        self.horizon_days = horizon_days
        events = read_columns(folder / "events.csv.gz")
        times, ids, pages = events.pop("ts"), events.pop("userId"), np.array(events.pop("page"))
        self.user_ids = list(dict.fromkeys(ids))
        index_of = {user_id: index for index, user_id in enumerate(self.user_ids)}
        users = np.array([index_of[user_id] for user_id in ids])
        ordinals = np.array([date.fromisoformat(time[:10]).toordinal() for time in times])
        days = ordinals - ordinals.min()
        self.last_day = int(days.max())

        def so_far(chosen: NDArray[np.bool_], amounts: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
            grid = np.zeros((self.last_day + 2, len(self.user_ids)))
            np.add.at(grid, (days[chosen] + 1, users[chosen]), 1 if amounts is None else amounts[chosen])
            return grid.cumsum(0)

        is_activity = pages != (leaving_page or "")
        self.has_left = so_far(~is_activity) > 0 if leaving_page else None
        event_counts = so_far(is_activity)
        self.active_days = rises(event_counts).cumsum(0)
        self.ages = (event_counts > 0).cumsum(0)
        self.quiet_days = [days_since_rise(event_counts), days_since_rise(so_far(pages == SUBMISSION_PAGE))]
        sizes = numbers(events[CLICKS], blank=1) if CLICKS in events else None
        counted_pages = [page for page in np.unique(pages) if page not in (leaving_page, ENROLMENT_PAGE)]
        self.totals = np.dstack(
            [self.active_days]
            + [so_far(is_activity, numbers(cells, blank=0)) for cells in events.values()]
            + [so_far(pages == page, sizes) for page in counted_pages]
        )
        attributes = self.read_attributes(folder / "users.csv")
        self.attributes = [encode(cells) for cells in attributes.values()]
        self.courses = encode(attributes[COURSE]) if COURSE in attributes else None

    def read_attributes(self, path: Path) -> dict[str, list[str]]:
        if not path.exists():
            return {}
        columns = read_columns(path)
        row_of = {user_id: row for row, user_id in enumerate(columns.pop("userId"))}
        return {name: [cells[row_of[user_id]] for user_id in self.user_ids] for name, cells in columns.items()}

    def cohort(self, day: int) -> Cohort:
        end = day + self.horizon_days
        if self.has_left is None:
            observed = self.active_days[day] > self.active_days[max(0, day - self.horizon_days)]
            churns = self.active_days[end] == self.active_days[day]
        else:
            observed = (self.ages[day] > 0) & ~self.has_left[day]
            churns = self.has_left[end]
        users = np.flatnonzero(observed)
        return Cohort(users, self.inputs(day, users), churns[users])

    def inputs(self, day: int, users: Indices) -> Table:
        totals, ages = self.totals[day, users], self.ages[day, users]
        recent = [totals - self.totals[max(0, day - window), users] for window in WINDOWS_DAYS]
        quiet = [grid[day, users] for grid in self.quiet_days]
        habits = np.log1p(np.column_stack([totals / ages[:, None], *recent, ages, *quiet]).astype(np.float32))
        parts = [habits, *(table[users] for table in self.attributes)]
        if self.courses is not None:
            # Deadlines and holidays move a whole course at once, so the distance from its mean says more.
            members = self.courses[users]
            course_means = members.T @ habits / np.maximum(1, members.sum(0))[:, None]
            parts.append(habits - members @ course_means)
        return np.hstack(parts)


def rises(counts: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.diff(counts, axis=0, prepend=0) > 0


def days_since_rise(counts: NDArray[np.float64]) -> Indices:
    """Counts from the start of the log until the first rise."""
    midnights = np.arange(len(counts))[:, None]
    return midnights - np.maximum.accumulate(rises(counts) * midnights)
