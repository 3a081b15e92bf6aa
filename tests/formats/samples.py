"""One small case in each format, with what the tests need to convert and solve it."""

import io
import json
import re
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from solver_core import InvalidInputError, solve
from solver_core.formats.conversion import convert
from solver_core.formats.schema import ConvertOptions


def converted(case, **options):
    """`case` is JSON data, MATPOWER text, or a folder as {name: text}."""
    if isinstance(case, str):
        files = {"case.m": case.encode()}
    elif all(name.endswith(".csv") for name in case):
        files = {name: text.encode() for name, text in case.items()}
    else:
        files = {"case.json": json.dumps(case).encode()}
    return convert(files, ConvertOptions(**options))


def solved(conversion):
    conversion.request.options.relative_gap = 0
    return solve(conversion.request)


def cost(case, **options):
    return solved(converted(case, **options)).cost.total


def refusal(case, **options):
    with pytest.raises(InvalidInputError) as caught:
        converted(case, **options)
    return str(caught.value)


def noted(conversion, kind):
    return {note.field: note.ids for note in conversion.notes if note.kind == kind}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def pglib_uc():
    def unit(price, on):
        return {
            "must_run": 0,
            "power_output_minimum": 10,
            "power_output_maximum": 100,
            **dict.fromkeys(["ramp_up_limit", "ramp_down_limit"], 100),
            **dict.fromkeys(["ramp_startup_limit", "ramp_shutdown_limit"], 100),
            **dict.fromkeys(["time_up_minimum", "time_down_minimum"], 1),
            "power_output_t0": 50 * on,
            "unit_on_t0": on,
            "time_up_t0": 5 * on,
            "time_down_t0": 2 * (1 - on),
            "startup": [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 130}],
            "piecewise_production": [{"mw": mw, "cost": mw * price} for mw in (10, 100)],
        }

    wind = {"power_output_minimum": [0, 5], "power_output_maximum": [10, 10], "name": "wind"}
    return {
        "time_periods": 2,
        "demand": [60, 150],
        "reserves": [0, 0],
        "thermal_generators": {"base": unit(10, 1), "peak": unit(30, 0)},
        "renewable_generators": {"wind": wind},
    }


def ucjl():
    def unit(bus, price):
        return {
            "Bus": bus,
            "Type": "Thermal",
            "Production cost curve (MW)": [10, 100],
            "Production cost curve ($)": [10 * price, 100 * price],
            "Initial status (h)": 5,
            "Initial power (MW)": 20,
            "Reserve eligibility": ["r"],
        }

    ends = {"Source bus": "A", "Target bus": "B"}
    store = {"Bus": "B", "Maximum level (MWh)": 0, "Charge cost ($/MW)": 0}
    store |= {"Maximum charge rate (MW)": 0, "Maximum discharge rate (MW)": 0}
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 2},
        "Buses": {"A": {"Load (MW)": 0}, "B": {"Load (MW)": [50, 90]}},
        "Generators": {"base": unit("A", 10), "peak": unit("B", 30)},
        "Transmission lines": {
            "one": ends | {"Susceptance (S)": 10, "Normal flow limit (MW)": 35},
            "two": ends | {"Susceptance (S)": 10},
        },
        "Contingencies": {"c": {"Affected lines": ["two"]}},
        "Reserves": {"r": {"Type": "spinning", "Amount (MW)": 0}},
        "Storage units": {"s": store | {"Discharge cost ($/MW)": 0}},
    }


def series(*values):
    return {"data_type": "time_series", "values": list(values)}


def egret():
    def unit(bus, price):
        points = [[10, 10 * price], [100, 100 * price]]
        return {
            "generator_type": "thermal",
            "bus": bus,
            "p_min": 10,
            "p_max": 100,
            **dict.fromkeys(["ramp_up_60min", "ramp_down_60min"], 600),
            **dict.fromkeys(["min_up_time", "min_down_time"], 1),
            "initial_status": 5,
            "initial_p_output": 20,
            "startup_cost": [[1, 0]],
            "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": points},
        }

    line = {"from_bus": "A", "to_bus": "B", "reactance": 0.1, "branch_type": "line"}
    return {
        "system": {"time_keys": ["1", "2"], "time_period_length_minutes": 60, "baseMVA": 100},
        "elements": {
            "bus": {"A": {"base_kv": 230}, "B": {}},
            "generator": {"base": unit("A", 10), "peak": unit("B", 30)},
            "load": {"town": {"bus": "B", "p_load": series(50, 90)}},
            "branch": {"AB": line | {"rating_long_term": 70}},
        },
    }


MATPOWER = """function mpc = two_buses
% 100% made up; mpc.bus = [ 9 ];
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0  0  0 0 1 1 0 230 1 1.1 0.9;
    2 1 90 20 0 0 1 1 0 230 1 1.1 0.9;  % the town
];
mpc.gen = [
    1 50 0 0 0 1 100 1 100 0;
    2 40 0 0 0 1 100 1 100 0;
];
mpc.branch = [
    1 2 0 0.1 0 40 0 0 0 0 1 -360 360;
    1 2 0 0.1 0 0  0 0 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 3 0 10 0 0;
    2 0 0 3 0 30 0 0;
];
mpc.bus_name = { 'hill; 5%'; 'town }' };
"""


def mat_file(wrapped=True, do_compression=False, **more):
    """The same case, as one structure or as a variable for each table."""
    tables = re.findall(r"(?m)^mpc\.(\w+) = \[([^]]*)]", MATPOWER)
    case = {name: np.loadtxt(io.StringIO(rows), comments=";") for name, rows in tables}
    case |= {"version": "2", "baseMVA": 100, "bus_name": np.array(["hill", "town"], object), **more}
    savemat(
        stream := io.BytesIO(), {"mpc": case} if wrapped else case, do_compression=do_compression
    )
    return stream.getvalue()


def pandapower():
    """As `to_json` writes it. The line carries 70 MW at most, from power at 10 to a unit at 30."""

    def table(*rows):
        cells = {"columns": list(rows[0]), "index": [10 * (n + 1) for n in range(len(rows))]}
        cells["data"] = [list(row.values()) for row in rows]
        wrapper = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "split"}
        return wrapper | {"_object": json.dumps(cells)}

    on, limits = {"in_service": True}, {"min_p_mw": 0.0, "max_p_mw": 100.0}
    line = {"from_bus": 10, "to_bus": 20, "length_km": 9.0, "parallel": 1, "df": 1.0, **on}
    line |= {"r_ohm_per_km": 0.1, "x_ohm_per_km": 0.4, "c_nf_per_km": 0.0, "g_us_per_km": 0.0}
    power = {"q_mvar": 0.0, "scaling": 1.0, "bus": 20, "type": "wye", **on}
    terms = dict.fromkeys(["cp0_eur", "cp2_eur_per_mw2", "cq0_eur"], 0.0)
    terms |= dict.fromkeys(["cq1_eur_per_mvar", "cq2_eur_per_mvar2"], 0.0)
    prices = {"ext_grid": 10.0, "sgen": 30.0}
    net = {
        "bus": table(*[{"vn_kv": 100.0, "type": "b", **on}] * 2),
        "line": table(line | {"max_i_ka": 1 / 3**0.5, "max_loading_percent": 70.0}),
        "ext_grid": table({"bus": 10, "vm_pu": 1.0, "va_degree": 0.0, **limits, **on}),
        "sgen": table(power | limits | {"p_mw": 0.0, "controllable": True}),
        "load": table(power | {"p_mw": 90.0}),
        "poly_cost": table(
            *({"element": 10, "et": et, "cp1_eur_per_mw": p, **terms} for et, p in prices.items())
        ),
        "version": "2.14.0",
        "sn_mva": 1,
        "f_hz": 50,
    }
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}


def rts_gmlc():
    """Two periods a day. The unit burns 10 MMBTU a MWh up to 20 MW, then 8, at 2 a MMBTU."""
    series_folder = "../timeseries_data_files"
    tables = {
        "bus": "Bus ID,Bus Name,MW Load,Area\n101,Hill,10,1\n102,Town,30,1\n",
        "branch": "UID,From Bus,To Bus,X,Cont Rating,STE Rating,Tr Ratio\nA1,101,102,0.1,0,0,0\n",
        "gen": (
            "GEN UID,Bus ID,Unit Type,Category,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,"
            "Ramp Rate MW/Min,Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,"
            "Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,Non Fuel Start Cost $,"
            "Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,VOM\n"
            "coal,101,STEAM,Coal,100,20,4,4,1.5,12,8,2,300,200,100,50,2,0.2,1,NA,10000,8000,1\n"
            "wind,102,WIND,Wind,40,0,0,0,40,0,0,0,0,0,0,0,0,0,0,NA,0,0,0\n"
        ),
        "reserves": (
            "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,"
            'Eligible Device SubCategories\nSpin_Up_R1,600,5,1,"(Coal,Wind)"\n'
        ),
        "simulation_objects": "Simulation_Parameters,DAY_AHEAD\nPeriod_Resolution,43200\n",
        "timeseries_pointers": (
            "Simulation,Category,Object,Parameter,Scaling Factor,Data File\n"
            f"DAY_AHEAD,Area,1,MW Load,40,{series_folder}/LOAD/day_ahead.csv\n"
            f"DAY_AHEAD,Generator,wind,PMax MW,40,{series_folder}/Wind/day_ahead.csv\n"
            f"REAL_TIME,Generator,wind,PMax MW,40,{series_folder}/Wind/absent.csv\n"
        ),
    }
    days = "Year,Month,Day,Period,1\n2020,1,1,1,40\n2020,1,1,2,60\n2020,1,2,1,70\n2020,1,2,2,80\n"
    wind = "Year,Month,Day,1,2\n2020,1,1,10,0\n2020,1,2,5,5\n"
    return {f"SourceData/{name}.csv": text for name, text in tables.items()} | {
        "timeseries_data_files/Load/day_ahead.csv": days,
        "timeseries_data_files/Wind/day_ahead.csv": wind,
    }


def rts_gmlc_with_actuals():
    """A third day, and the wind that came, twice in each period."""
    case, folder = rts_gmlc(), "timeseries_data_files"
    case[f"{folder}/Wind/day_ahead.csv"] += "2020,1,3,20,20\n"
    case[f"{folder}/Wind/absent.csv"] = (
        "Year,Month,Day,1,2,3,4\n2020,1,1,9,9,9,9\n2020,1,2,4,8,5,1\n2020,1,3,20,10,20,24\n"
    )
    case["SourceData/simulation_objects.csv"] = (
        "Simulation_Parameters,DAY_AHEAD,REAL_TIME\nPeriod_Resolution,43200,21600\n"
    )
    return case


def pypsa_folder():
    return {
        "buses.csv": "name,v_nom\nA,220\nB,220\n",
        "snapshots.csv": (
            ",snapshot,objective,stores,generators\n"
            "0,2020-01-01 00:00:00,1,1,1\n1,2020-01-01 01:00:00,1,1,1\n"
        ),
        "network.csv": "name,pypsa_version\nsample,1.0.0\n",
        "generators.csv": (
            "name,bus,p_nom,marginal_cost,committable\nbase,A,100,10.5,True\npeak,B,100,30,False\n"
        ),
        "lines.csv": "name,bus0,bus1,x,s_nom\nAB,A,B,10,70\n",
        "loads.csv": "name,bus\ntown,B\n",
        "loads-p_set.csv": ",town\n0,50\n1,90\n",
    }
