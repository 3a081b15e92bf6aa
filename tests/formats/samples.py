"""One small case in each format, with what the tests need to convert and solve it."""

import io
import json
import zipfile

import pytest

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
