"""Egret's buses, branches, interfaces and contingencies."""

from collections import defaultdict

from ..draft import UNLIMITED_MW, Draft
from ..record import Record
from .element import in_service, penalty


def read_grid(system: Record, elements: Record, mismatch: float) -> None:
    draft = system.draft
    for bus in in_service(elements, "bus"):
        bus.add("buses")
    for shunt in in_service(elements, "shunt"):
        if shunt.get("shunt_type") == "fixed" and (mw := shunt.number("gs", 0)):
            draft.add_load(f"shunt {shunt.id}", {shunt.text("bus"): 1.0}, mw, shunt)
    for contingency in in_service(elements, "contingency"):
        _read_contingency(contingency)
    if draft.line_outages:
        price = penalty(system, "contingency_flow_violation_cost", mismatch, 2)
        draft.penalties["outage_overload_per_mwh"] = price
    for branch in in_service(elements, "branch"):
        _read_branch(branch)
    for link in in_service(elements, "dc_branch"):
        rating = link.limit("rating_long_term")
        most = (UNLIMITED_MW if rating is None else rating) * (
            link.profile("planned_outage", 0) == 0
        )
        ends = {"from_bus": link.text("from_bus"), "to_bus": link.text("to_bus")}
        link.add("hvdc_links", min_mw=-most, max_mw=most, **ends)
    out = {branch.id for branch in elements.components("branch")}
    out -= {line["id"] for line in draft.network["lines"]}
    draft.line_outages = [line for line in draft.line_outages if line not in out]
    for interface in in_service(elements, "interface"):
        _read_interface(interface, out)
    _note_skipped_outages(draft)


def _note_skipped_outages(draft: Draft) -> None:
    for limit in draft.network["lines"] + draft.network["interfaces"]:
        if draft.line_outages and limit["overload_penalty_per_mwh"]:
            text = "outages are checked even in a period that pays this, where Egret skips them"
            draft.note("approximated", "violation_penalty", limit["id"], text)


def _read_contingency(contingency: Record) -> None:
    key = "branch_contingency"
    if not isinstance(contingency.get(key), list):
        contingency.draft.line_outages += [contingency.text(key)] if contingency.has(key) else []
    elif len(lines := contingency.names(key)) > 1:
        contingency.unsupported(key, "the loss of several lines at once")
    else:
        contingency.draft.line_outages += lines


def _read_branch(branch: Record) -> None:
    outage = branch.profile("planned_outage", 0)
    if outage.all():
        branch.no_effect("planned_outage", "the branch is out in every period, so it is left out")
        return
    if outage.any():
        branch.unsupported("planned_outage", "a grid that changes by period", "the branch stays in")
    limit, price = branch.limit("rating_long_term"), branch.limit("violation_penalty")
    if price == 0:
        branch.no_effect("rating_long_term", "a limit with no penalty is no limit")
        limit = price = None
    emergency = branch.limit("rating_emergency")
    if emergency is None and limit is not None and branch.draft.line_outages:
        emergency = UNLIMITED_MW
    transformer = branch.get("branch_type") == "transformer"
    branch.add(
        "lines",
        from_bus=branch.text("from_bus"),
        to_bus=branch.text("to_bus"),
        reactance_pu=branch.number("reactance"),
        limit_mw=limit,
        emergency_limit_mw=emergency,
        tap_ratio=branch.number("transformer_tap_ratio", 1) if transformer else None,
        phase_shift_deg=branch.number("transformer_phase_shift", 0) if transformer else None,
        overload_penalty_per_mwh=price,
    )


def _read_interface(interface: Record, out: set[str]) -> None:
    lines, signs = interface.names("lines"), interface.numbers("line_orientation")
    if len(lines) != len(signs):
        raise interface.fault("line_orientation", "must have one sign for each line")
    weights: dict[str, float] = defaultdict(float)
    for line, sign in zip(lines, signs, strict=True):
        if line not in out:
            weights[line] += sign
    price = interface.limit("violation_penalty")
    if price == 0 or not weights:
        interface.no_effect("lines", "it has no penalty, or no line in service")
        return
    interface.add(
        "interfaces",
        line_weights=dict(weights),
        min_mw=interface.limit("minimum_limit"),
        max_mw=interface.limit("maximum_limit"),
        overload_penalty_per_mwh=price,
    )
