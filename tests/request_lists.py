"""Random tiny lists of requests, and their best plan by a reading of its own, day by day."""

import io
import itertools
import math
import random
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import openpyxl

from rte_maint import Model, replan
from rte_maint.board import Board
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.pinning import allowed_options

FEATURES = ("working days", "finish by", "at most", "notice", "distance", "older rules")
COMBINATIONS = [one for size in (1, 2, 6) for one in itertools.combinations(FEATURES, size)]
FIRST_DAY, PERIODS, SCENARIOS = date(2027, 1, 6), 7, 3
CREWS = {"Lines": 1, "Plant": 2}


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(content)
    content.seek(0)
    return content


@dataclass
class Requests:
    period_days: int
    holidays: list
    jobs: dict
    """By name: the arguments of `Model.add_intervention`."""
    baseline: dict
    changes: dict
    prices: dict

    @property
    def calendar(self):
        return f"{FIRST_DAY}:{'day' if self.period_days == 1 else 'week'}"

    @property
    def instance(self):
        model = Model(
            PERIODS, SCENARIOS, quantile=0.9, calendar=self.calendar, holidays=self.holidays
        )
        for name, count in CREWS.items():
            model.add_resource(name, count)
        for name, job in self.jobs.items():
            model.add_intervention(name, **job)
        return replan(model.instance(), baseline=self.baseline, changes=self.changes)

    def as_workbook(self):
        settings = {"periods": PERIODS, "calendar": self.calendar, "quantile": 0.9}
        settings["holidays"] = ", ".join(map(str, self.holidays)) or None
        keys = "duration", "working_days", "not_before", "finish_by"
        header = "Name", "Crew", "Duration", "Working days", "Not before", "Finish by"
        rows = [
            (name, ", ".join(job["crew"]), *map(job.get, keys)) for name, job in self.jobs.items()
        ]
        risks = [
            (n, t + 1, *map(int, job["risk"][t]))
            for n, job in self.jobs.items()
            for t in range(PERIODS)
        ]
        return workbook(
            Settings=settings.items(),
            Resources=[("Name", "Max"), *CREWS.items()],
            Interventions=[header, *rows],
            Risk=[("Name", "Period", "S1", "S2", "S3"), *risks],
        )

    def board(self):
        problem, terms = self.instance.problem, MoveTerms(**self.prices)
        allowed = allowed_options(problem, None, terms)
        return Board(problem, seconds=1000, gap=0, allowed=allowed, terms=terms)

    def days(self, period):
        return [
            FIRST_DAY + timedelta((period - 1) * self.period_days + n)
            for n in range(self.period_days)
        ]

    def works(self, period):
        return [day for day in self.days(period) if day.weekday() < 5 and day not in self.holidays]

    def run(self, name, start):
        """Its periods, and the day on which it is done. None if it does not fit in the calendar."""
        job = self.jobs[name]
        if "duration" in job:
            last = start + job["duration"] - 1
            return (range(start, last + 1), self.days(last)[-1]) if last <= PERIODS else None
        days = [(t, day) for t in range(start, PERIODS + 1) for day in self.works(t)]
        if len(days) < job["working_days"]:
            return None
        last, day = days[job["working_days"] - 1]
        return range(start, last + 1), day

    def starts(self, name):
        return [start for start in range(1, PERIODS + 1) if self.run(name, start)]

    def may_start(self, name, start):
        job, now, before = self.jobs[name], self.changes["now"], self.baseline.get(name)
        if before is not None and before < now:
            return start == before
        end = now + self.changes.get("notice", 0)
        if before is not None and start != before and min(before, start or end) < end:
            return False
        if start is None:
            return name in self.changes.get("optional", {})
        return (
            start >= now
            and ("duration" in job or bool(self.works(start)))
            and job.get("not_before", FIRST_DAY) <= self.days(start)[0]
            and self.run(name, start)[1] <= job.get("finish_by", date.max)
        )

    def total(self, plan):
        """Infinity if it is invalid. The plan has None for what it puts off."""
        if not all(self.may_start(name, start) for name, start in plan.items()):
            return math.inf
        runs = {name: self.run(name, start)[0] for name, start in plan.items() if start}
        for link in self.changes.get("link", []):
            first, then = runs.get(link["first"]), runs.get(link["then"])
            if then and not (first and first[-1] < then[0]):
                return math.inf
        cost = 0.0
        for period in range(1, PERIODS + 1):
            out = [name for name, run in runs.items() if period in run]
            busy = [name for name in out if "duration" in self.jobs[name] or self.works(period)]
            limits = [
                (sum(crew in self.jobs[one]["crew"] for one in busy), most)
                for crew, most in CREWS.items()
            ]
            for rule in self.changes.get("at_most", []):
                limits += [(len({*out} & {*rule["names"]}), rule["count"])] * (
                    period >= rule["first"]
                )
            if any(count > most for count, most in limits):
                return math.inf
            risks = sum((self.jobs[name]["risk"][period - 1] for name in out), np.zeros(SCENARIOS))
            cost += (
                risks.max() / 2 / PERIODS
            )  # Half the mean, and half of the largest less the mean.
        for name, start in plan.items():
            cost += 0 if start else self.changes["optional"][name]
            if (before := self.baseline.get(name, start)) != start:
                cost += self.prices.get("move_cost", 0)
                cost += self.prices.get("distance_cost", 0) * abs((start or before) - before)
        return cost

    def plans(self):
        choices = [
            [*self.starts(name), *[None] * (name in self.changes.get("optional", {}))]
            for name in self.jobs
        ]
        return [dict(zip(self.jobs, starts, strict=True)) for starts in itertools.product(*choices)]


def random_requests(seed):
    """Consecutive seeds take each feature alone, in pairs and all together."""
    rng, features = random.Random(seed), COMBINATIONS[seed % len(COMBINATIONS)]
    period_days, numbers = rng.choice([1, 1, 7]), np.random.default_rng(seed)
    year = Requests(period_days, [], {}, {}, {"now": 1}, {})

    def some_day(first, last):
        return FIRST_DAY + timedelta(rng.randint(first * period_days, last * period_days))

    closed = some_day(1, 5)
    year.holidays += [closed + timedelta(n) for n in range(rng.choice([0, 1, 1 + period_days]))]
    for name in "ABC":
        job = {"risk": numbers.integers(0, 30, (PERIODS, SCENARIOS)), "duration": rng.randint(1, 2)}
        job["crew"] = rng.choice([["Lines"], ["Plant"], ["Plant"], ["Lines", "Plant"]])
        if "working days" in features and rng.random() < 0.8:
            job["working_days"] = (
                job.pop("duration") if period_days == 1 else 4 * job.pop("duration") - 1
            )
        if "finish by" in features:
            job |= {"not_before": some_day(-1, 2), "finish_by": some_day(4, 8)}
        year.jobs[name] = job
    year.baseline = {
        name: rng.choice(year.starts(name)) for name in rng.choice(["ABC", "ABC", "AB"])
    }
    if "at most" in features:
        names = rng.sample("ABC", rng.randint(2, 3))
        year.changes["at_most"] = [
            {"names": names, "count": len(names) - 1, "first": rng.randint(1, 3)}
        ]
    if "notice" in features:
        year.changes |= {"now": min(2, *year.baseline.values()), "notice": rng.randint(1, 3)}
    if "distance" in features:
        year.prices = {"distance_cost": rng.choice([0.05, 0.4]), "move_cost": rng.choice([0, 0.3])}
    if "older rules" in features:
        year.changes["link"] = [dict(zip(("first", "then"), rng.sample("ABC", 2), strict=True))]
        year.changes["optional"] = {rng.choice("AB"): rng.choice([0.5, 5])}
    return year
