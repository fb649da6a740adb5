"""Certificates that are honest, changed, random or another instance's, against exhaustive search.

Each function takes a `Session`, like those of `commands`.
"""

import copy
import json
import math

import asco
from asco.certificates import checker


def assert_true(session, bounds):
    case, most = session.case, session.case.most(session.assignment)
    assert bounds.admitted_bound is not None, bounds.notes
    assert bounds.admitted_bound >= most
    assert not bounds.infeasible or bounds.at_least > most
    least = case.least_cost(bounds.at_least, assignment=session.assignment)
    if bounds.cost_bound is not None and least < math.inf:
        case.assert_bound(bounds.cost_bound, least)
    return least


def assert_agrees(result, bounds):
    """A proof by `auto` and a certificate never contradict each other. Says what they share."""
    assert bounds.admitted_bound is not None, bounds.notes
    assert not bounds.infeasible or result.admitted is None
    if bounds.optimal:
        slack = 2e-6 * abs(result.cost) + 1e-9
        assert result.cost_bound is None or result.cost_bound <= bounds.cost_bound + slack
    if bounds.optimal or bounds.infeasible:
        return "certified"
    return "only claimed" if result.status in ("optimal", "infeasible") else "open"


def honest(session, method="auto"):
    """Solves and certifies. Returns the result, what is certified, and the certificate."""
    instance, path = session.case.instance, session.folder / "certificate.json"
    result = asco.solve(instance, method, time_limit=session.limit, threads=1, **session.question)
    sites = {"assignment": session.assignment}
    bounds = asco.certify(instance, result, path, time_limit=session.limit, **sites)
    assert asco.verify_certificate(instance, result, path, **sites) == bounds
    least = assert_true(session, bounds)
    if bounds.optimal:
        session.case.assert_reached(result.cost, least, optimal=True)
        assert result.objective == "cost" or result.admitted == session.case.most(
            sites["assignment"]
        )
    return result, bounds, json.loads(path.read_text())


def beside_auto(session):
    result, bounds, _ = honest(session)
    return assert_agrees(result, bounds)


def forged(session):
    """Returns how many of the forgeries were checked, and not refused."""
    result, _, certificate = honest(session, session.draw.choice(["auto", "greedy", "fcfs"]))
    checked = 0
    for change in CHANGES * 2:
        forgery = copy.deepcopy(certificate)
        for own in (change, *session.draw.sample(CHANGES, session.draw.randrange(2))):
            own(session, forgery)
        checked += holds_or_is_refused(session, result, forgery)
    return checked


def holds_or_is_refused(session, result, certificate):
    (path := session.folder / "forged.json").write_text(json.dumps(certificate))
    try:
        bounds = asco.verify_certificate(
            session.case.instance, result, path, assignment=session.assignment
        )
    except asco.InputError as error:
        assert "the certificate is refused" in str(error)  # noqa: PT017
        return False
    assert_true(session, bounds)
    return True


def _nodes(certificate):
    return certificate["admission"] + certificate["cost"]


def _prices(certificate):
    return [price for node in _nodes(certificate) for price in node.get("prices", ())]


def _tick(session, certificate):
    """A moment in or near some window, in the certificate's ticks."""
    instance, draw = session.case.instance, session.draw
    job = draw.choice(instance.jobs or [asco.Job("j", 0, 1, 0, 0, "a")])
    moment = job.arrival + draw.choice((0, 1, draw.uniform(-0.2, 1.2))) * (
        job.deadline - job.arrival
    )
    return round(moment / (instance.slot or 10.0 ** certificate["tick_exponent"]))


def _scale_prices(session, certificate):
    for price in _prices(certificate):
        price[3] = int(price[3] * session.draw.choice((0, 0.5, 1, 1, 1.01, 2, 1000)))


def _move_prices(session, certificate):
    for price in _prices(certificate):
        price[session.draw.choice((1, 2))] += session.draw.choice((-1, 0, 1))
        if session.draw.random() < 0.2:
            price[0] = session.draw.randrange(len(certificate["resources"]) + 1)


def _negate_a_price(session, certificate):
    for price in _prices(certificate)[:1]:
        price[session.draw.choice((0, 3))] = -1 - price[3]


def _change_exponents(session, certificate):
    for node in _nodes(certificate):
        if "prices" in node:
            node["exponent"] += session.draw.choice((-1, 1, 5))
    certificate["tick_exponent"] += session.draw.choice((0, 0, -1, 1, 15))


def _change_sizes(session, certificate):
    for resource in certificate["resources"]:
        if resource["kind"] == "processor":
            resource["sizes"] = [[width, session.draw.randrange(7)] for width in range(1, 7)]


def _claim_another_question(session, certificate):
    sites = dict.fromkeys(job.name for job in session.case.instance.jobs[:1])
    other = {"at_least": 10**9, "preemptive": False, "sites": sites, "carbon_price": 1000}
    certificate["question"] |= other


def _drop_a_node(session, certificate):
    if nodes := certificate[session.draw.choice(("admission", "cost"))]:
        del nodes[session.draw.randrange(len(nodes))]


def _random_prices(session, certificate):
    """About as large as the jobs' costs or weights, so that they matter."""
    draw, jobs = session.draw, session.case.instance.jobs
    kinds = ("processor", "uplink", "downlink")
    sites = session.case.instance.sites
    certificate["resources"] += [{"kind": kind, "site": s.name} for s in sites for kind in kinds]
    for node in _nodes(certificate):
        for _ in range(draw.randrange(4) if "prices" in node and jobs else 0):
            start, end = sorted(_tick(session, certificate) for _ in range(2))
            node["exponent"] = node["exponent"] if node["prices"] else -20
            price = int(10 ** (draw.uniform(-1, 2) - node["exponent"]) / (end + 1 - start))
            resource = draw.randrange(len(certificate["resources"]))
            node["prices"].append([resource, start, end + 1, price])


def _random_branches(session, certificate):
    """Each leaf becomes a tree with the same prices, in which the conditions alone raise bounds."""
    draw, instance = session.draw, session.case.instance

    def tree(leaf, depth):
        if not depth or not instance.jobs:
            return [copy.deepcopy(leaf)]
        kinds = ["site", "starts_by", *["uses"] * (instance.slot is not None)]
        branch = {"job": draw.choice(instance.jobs[:2]).name}
        if (kind := draw.choice(kinds)) == "site":
            branch["site"] = draw.choice([None, *instance.site_index])
        else:
            branch |= {"phase": draw.choice(checker.PHASES), kind: _tick(session, certificate)}
        return [branch, *tree(leaf, depth - 1), *tree(leaf, draw.randrange(depth))]

    for name in ("admission", "cost"):
        depth = 4 if len(certificate[name]) < 10 else 1
        parts = ([node] if "job" in node else tree(node, depth) for node in certificate[name])
        certificate[name] = [node for part in parts for node in part]


def _change_branches(session, certificate):
    for node in _nodes(certificate):
        if "job" in node and session.draw.random() < 0.5:
            node["job"] = session.draw.choice(session.case.instance.jobs).name
        for field in node.keys() & {"uses", "starts_by"}:
            node[field] += session.draw.choice((-1, 0, 1))


CHANGES = [
    _scale_prices,
    _move_prices,
    _negate_a_price,
    _change_exponents,
    _change_sizes,
    _claim_another_question,
    _drop_a_node,
    _random_prices,
    _random_branches,
    _change_branches,
]
