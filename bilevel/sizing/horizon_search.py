"""`pso-milp` after the tree: a search whose designs run on the rolling horizon, and the last dispatch of its winner."""

from dataclasses import replace

import numpy as np

from bilevel import tuning
from bilevel.dispatch.dispatcher import Effort
from bilevel.modelling.deadline import OutOfTime
from bilevel.results.accounting import Outcome
from bilevel.results.findings import Findings
from bilevel.sizing.evaluator import Evaluator, best_outcome
from bilevel.sizing.extras import cost_of_forecast
from bilevel.sizing.lower_bounds import lower_bounds_of
from bilevel.sizing.optimizers import optimizer_of
from bilevel.sizing.search import Design, DesignSearch, warm_designs
from bilevel.sizing.space import Space
from bilevel.sizing.tree_state import Proof
from bilevel.sizing.work import Record


def swarm_on_the_horizon(evaluator: Evaluator, proof: Proof) -> Findings:
    """Raises `OutOfTime` if the deadline comes before any design has been run."""
    plant, context = evaluator.plant, evaluator.context
    assumed = proof.incumbent.assumed if proof.incumbent else {}
    effort = Effort(guided=_gains_by_guidance(evaluator, proof))

    def score(designs: list[Design], cutoff: float) -> list[Record]:
        return evaluator.scores(
            [{**assumed, **sizes} for sizes in designs], replace(effort, cutoff=cutoff), proof.start
        )

    search = DesignSearch(plant, score, proof, lower_bounds_of(evaluator.dispatcher, proof, evaluator.ask), context)
    if search.is_greedy and search.first_designs and (known := _run_by_the_tree(evaluator, proof, effort)):
        evaluator.remember({**assumed, **search.first_designs[0]}, effort, known)
        search.knows_the_first = True
    found = search.run(optimizer_of(plant.scenario))
    context.progress(search.progress("final dispatch", 0, None))
    design, efforts = {**assumed, **found.sizes}, [effort]
    outcome = evaluator.outcome_of(design, effort, proof.start)
    findings = found.with_outcome(outcome)
    try:
        if min(outcome.gap, search.above_the_tree()) > tuning.FINE_GAP and not found.is_cut_short:
            efforts.append(replace(effort, fine=True))
            findings.outcome = best_outcome([outcome, *evaluator.outcomes([(design, efforts[-1])], proof.start)])
        findings.foresight = cost_of_forecast(evaluator.dispatcher, design, findings.account, efforts)
    except OutOfTime:
        findings.is_cut_short = True
    if effort.guided:
        findings.notes.append("To simulate these sizes in the same way, set dispatch.seasonal to true.")
    return findings


def _run_by_the_tree(evaluator: Evaluator, proof: Proof, effort: Effort) -> Outcome | None:
    """The tree's plant, if the tree has already run it just as the search would, and a little more room in its sizes
    has no penalty to save that is worth a search."""
    best, dispatcher = proof.incumbent, evaluator.dispatcher
    if not (best and best.is_rolled) or dispatcher.forecaster:
        return None
    is_guided_alike = best.foreseen != "stores" or effort.guided or dispatcher.guides_stores(best.sizes)
    totals = best.account
    is_penalized = totals.penalties + totals.surcharge > tuning.STOP_GAP * abs(totals.total)
    return best if is_guided_alike and not is_penalized else None


def _gains_by_guidance(evaluator: Evaluator, proof: Proof) -> bool:
    """Whether stores that hold only some hours still matter beyond the window. The trial is on the designs that a warm
    swarm begins with, so that it costs such a swarm nothing."""
    plant, dispatcher, best = evaluator.plant, evaluator.dispatcher, proof.incumbent
    if not best or dispatcher.settings.seasonal is not None or dispatcher.forecaster or plant.timeline.period:
        return False
    has_stores = any(stock.closes and stock.scale(best.sizes) for stock in plant.stocks)
    if not has_stores or dispatcher.guides_stores(best.sizes):
        return False
    first = warm_designs(Space(plant), best.sizes, len(tuning.BATCHES), plant.scenario.search.digits)
    designs = [{**best.assumed, **sizes} for sizes in first[: tuning.BATCHES[0]]]

    def fitness(*, guided: bool) -> float:
        records = evaluator.scores(designs, Effort(guided=guided), proof.start)
        return min(record.get("fitness", np.inf) for record in records)

    unguided = fitness(guided=False) - tuning.WORTH_GUIDING * abs(best.account.fitness)
    return bool(unguided > best.account.fitness and unguided > fitness(guided=True))
