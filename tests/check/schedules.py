"""Schedules and days of errors, written by hand."""


def running(**dispatch):
    """Each unit is on where its output is not None."""
    return {
        "commitment": {unit: [int(mw is not None) for mw in row] for unit, row in dispatch.items()},
        "dispatch_mw": {unit: [mw or 0 for mw in row] for unit, row in dispatch.items()},
    }


def bare(result):
    """What a user must bring, and no more."""
    needed = {"commitment", "dispatch_mw", "storage", "responsive_load_mw", "hvdc_flows_mw"}
    return result.model_dump(include=needed, exclude={"storage": {"__all__": {"level_mwh"}}})


def as_errors(scenario):
    groups = scenario.model_dump().items()
    return {group: {name: [day] for name, day in series.items()} for group, series in groups}


def listed(violations):
    return [(v.kind, v.id, v.period, round(v.mw, 3), v.outage) for v in violations]
