"""MATPOWER's names for a request's fields."""

NAMES = {
    "network.buses": "mpc.bus",
    **dict.fromkeys(["network.loads", "forecast.loads"], "bus.PD"),
    "id": "BUS_I",
    **dict.fromkeys(["bus", "bus_shares"], "GEN_BUS"),
    "from_bus": "F_BUS",
    "to_bus": "T_BUS",
    "reactance_pu": "BR_X",
    "limit_mw": "RATE_A",
    "emergency_limit_mw": "RATE_C",
    "tap_ratio": "TAP",
    "phase_shift_deg": "SHIFT",
    "min_mw": "PMIN|ANGMIN",
    "max_mw": "PMAX|ANGMAX",
    **dict.fromkeys(["cost_curve", "startup_cost", "shutdown_cost", "value_per_mwh"], "gencost"),
    **dict.fromkeys(["ramp_up_mw_per_h", "ramp_down_mw_per_h"], "RAMP_30"),
    **dict.fromkeys(["corrective_up_mw", "corrective_down_mw"], "RAMP_10"),
    **dict.fromkeys(["efficiency", "reverse_efficiency"], "LOSS1"),
    "fixed_loss_mw": "LOSS0",
}
