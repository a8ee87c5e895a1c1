"""Rules on the electrolyzer's operation."""

import datetime

from experiments.benchmark.generator.draft import LIMITS, Draft, feature


@feature(0.2, needs=("part_load_curve",))
def exact_curve(draft: Draft) -> None:
    draft.parts["electrolyzer"]["part_load"]["segments"] = "exact"


@feature(0.15, needs=("grid", "min_load"), bars=(*LIMITS, "grid_quota", "growing_demand"))
def must_run(draft: Draft) -> None:
    draft.parts["electrolyzer"]["must_run"] = True


@feature(0.15, needs=("min_load",), bars=("must_run",))
def max_starts(draft: Draft) -> None:
    draft.parts["electrolyzer"]["max_starts"] = draft.one_of("1 per day", "4 per week", "200 per year")


@feature(0.1)
def outage(draft: Draft) -> None:
    start = draft.first_day + datetime.timedelta(draft.dice.randrange(3, 15))
    draft.parts["electrolyzer"]["outages"] = [{"start": str(start), "duration": draft.between(8, 36, "h")}]
