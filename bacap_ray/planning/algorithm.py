"""Planning a week from start to finish, as in the paper's Algorithm 1."""

import time
from dataclasses import replace
from typing import NamedTuple

from bacap_ray.checks.dealing import Begun
from bacap_ray.engine.compiled.data import PlanData
from bacap_ray.engine.replay.weeks import lay_out_weeks
from bacap_ray.engine.search.annealing import scored
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.engine.search.problem import GENETIC, SIM, Problem, plain_problem, robust_problem
from bacap_ray.engine.search.state import score_of
from bacap_ray.engine.uncertainty.recombine import search_weeks, weeks_for
from bacap_ray.model.arrays import Ints
from bacap_ray.model.notes import note
from bacap_ray.model.progress import Store
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.summary import Summary
from bacap_ray.planning.advice import advice
from bacap_ray.planning.chains import Runner, Search, budget_of
from bacap_ray.planning.clustering import Clustering, build_clusters
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.judge import judge
from bacap_ray.planning.pricing import Priced, price
from bacap_ray.planning.proof import prove
from bacap_ray.planning.scenario_phase import ScenarioPhase, solve_scenarios
from bacap_ray.planning.searching import Found, find_plan
from bacap_ray.planning.starting import is_full, packed_start


class Solution(NamedTuple):
    """A plan, and how it was found.

    Attributes:
        best: The plan with its costs.
        search: The chains that searched for it.
        facts: Figures for the run's summary.
        phase_one: Each scenario's own plan, if the model uses scenarios.
        clustering: The scenarios' clusters, if the model uses scenarios.
        begun: In a replan, the cranes of the work that has already begun.
    """

    best: Priced
    search: Search
    facts: Summary
    phase_one: ScenarioPhase | None = None
    clustering: Clustering | None = None
    begun: Begun | None = None


def plan_week(inputs: Inputs, runner: Runner, phase_one: ScenarioPhase | None = None) -> Solution:
    """Solve each scenario, cluster them, search for the baseline, and prove it if asked.

    If the scenarios have been solved for another model, `phase_one` saves solving them again.
    """
    settings, scenarios, pool = inputs.settings, inputs.scenarios, runner.pool
    pool.wait_until_ready()
    begun, clustering, cluster = time.perf_counter(), None, None
    problem = plain_problem(inputs.data)
    phase_one = phase_one or (solve_scenarios(inputs, scenarios, runner) if scenarios else None)
    limit_begun = time.perf_counter()
    if scenarios and phase_one:
        clustering = build_clusters(inputs, scenarios, phase_one.outcomes["cost"], runner)
        problem = problem_for(inputs, scenarios, cluster := clustering.cluster)
        problem = replace(problem, guides=phase_one.guides(len(inputs.instance.vessels)))
    if settings.algorithm == "aga":
        problem = replace(problem, tuning=GENETIC)
    start, given = _given_plan(inputs, cluster)
    found = _search(inputs, problem, start, runner, limit_begun)
    plan, search = found.plan_data, found.search
    facts: Summary = {"workers": pool.workers, "nodes": max(1, len(pool.nodes))}
    if given:
        facts["start_objective"] = given.costs.total
    is_exact = settings.exact and not search.is_interrupted
    with advice(inputs.instance):
        is_priced = search.winner.is_whole or not is_exact
        best = price(inputs, plan, cluster, problem) if is_priced else None
        best = given if given and (not best or given.total <= best.total + 1e-9) else best
        if is_exact or not best:
            pool.release()
            best, proof = prove(inputs, problem, plan, best, cluster, runner.progress)
            facts |= proof
    facts["total_seconds"] = time.perf_counter() - begun
    return Solution(best, search, facts, phase_one if scenarios else None, clustering)


def _search(
    inputs: Inputs, problem: Problem, start: PlanData | None, runner: Runner, begun: float
) -> Found:
    """Search for the baseline, with a solver's help to start where that is needed.

    The solver packs a first plan if the week is full, or if the search cannot place every vessel.
    It is not used when `iterations` is given, which asks for exactly that much search, nor with
    shifts, whose model is too large for that.
    """
    settings, data = inputs.settings, inputs.data
    budget = budget_of(settings, inputs.instance.terminal)
    may_pack = settings.iterations is None and settings.algorithm == "alns" and not data.crews
    if may_pack and is_full(data):
        may_pack, plan = False, packed_start(data, budget.seconds, runner.progress)
        plans = [known for known in (start, plan) if known]
        start = min(
            plans, key=lambda p: score_of(scored(replace(problem, weeks=None), p)), default=None
        )
    found = find_plan(inputs.instance, problem, start, budget.since(begun), runner)
    is_stuck = not (found.search.winner.is_whole or found.search.is_interrupted)
    if may_pack and is_stuck and not settings.time_limit:
        plan = packed_start(data, budget.seconds, runner.progress)
        if plan:  # the saved chains are those that failed
            return find_plan(
                inputs.instance, problem, plan, budget.since(begun), replace(runner, store=Store())
            )
    return found


def problem_for(inputs: Inputs, scenarios: Scenarios, cluster: Ints) -> Problem:
    """Return the problem that the search solves for the chosen model."""
    settings = inputs.settings
    if not settings.kind.is_replayed:
        groups = settings.kind.groups(cluster)
        return robust_problem(inputs.data, scenarios.deviation_h, groups, settings.tail)
    scenarios = search_weeks(scenarios, settings.seed, weeks_for(inputs.instance, settings.tail))
    weeks = lay_out_weeks(inputs.instance, scenarios, settings.policy)
    problem = robust_problem(inputs.data, scenarios.deviation_h, None)
    return replace(problem, weeks=weeks, tuning=SIM, tail=settings.tail)


def _given_plan(inputs: Inputs, cluster: Ints | None) -> tuple[PlanData | None, Priced | None]:
    """Return what can be kept of the plan to start from, and its price if all of it can."""
    if inputs.given is None:
        return None, None
    judged = judge(inputs.instance, inputs.given, inputs.data)
    plan = to_plan_data(inputs.instance, inputs.data, judged.plan)
    if broken := judged.broken:
        note(
            "starting-plan-broken",
            "The plan to start from breaks a rule: {fault}{more}. The search keeps what fits.",
            fault=broken[0],
            more=f", and {len(broken) - 1} more" if len(broken) > 1 else "",
        )
        return plan, None
    return plan, price(inputs, plan, cluster)
