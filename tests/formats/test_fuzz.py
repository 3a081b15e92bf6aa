"""Whatever the damage, a reader gives a valid request or an `InvalidInputError`."""

import json
import os
import re

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from scipy.sparse import csc_array

from solver_core import InvalidInputError
from solver_core.formats.conversion import convert
from solver_core.formats.schema import ConvertOptions
from tests.formats import samples
from tests.formats.egret_variants import VARIANTS, variant

EXAMPLES = int(os.environ.get("SCUC_FUZZ_EXAMPLES", "100"))
NUMBERS = [0, -1, 0.5, 1e-320, 1e12, -1e12, 1e300, 10**400, float("inf"), float("nan")]
VALUES = st.recursive(
    st.sampled_from([*NUMBERS, None, True, "", "A", "\ud800", "\0", samples.series(0, 1)]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("A2"), inner),
    max_leaves=4,
)
WORDS = st.sampled_from(
    [*map(str, NUMBERS), "", "x", '"', "'", "[", "]", ";", ",", "\n", "\0", "NA"]
)
JSON_CASES = [samples.pglib_uc(), samples.ucjl(), *(variant(e) for e, _ in VARIANTS.values())]


def fuzz(examples=EXAMPLES):
    return settings(
        max_examples=examples, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
    )


def attempt(files, **options):
    faults = []
    try:
        assert convert(files, ConvertOptions(drop_unsupported=True, **options)).model_dump_json()
    except InvalidInputError as error:
        faults = error.faults
    assert not [fault for fault in faults if fault.path.startswith(("$.network", "$.forecast"))]


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def garbled(text, data):
    words = re.split(r"([\s,;]+)", text)
    for _ in range(data.draw(st.integers(1, 3))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(WORDS)
    return "".join(words).encode()


@fuzz(3 * EXAMPLES)
@given(st.sampled_from(JSON_CASES[:2]) | st.sampled_from(JSON_CASES), st.data())
def test_json_with_any_value_replaced(case, data):
    case = json.loads(json.dumps(case))
    for _ in range(data.draw(st.integers(1, 2))):
        spots = list(places(case))
        node, key = spots[data.draw(st.integers(0, len(spots) - 1))]
        node[key] = json.loads(json.dumps(data.draw(VALUES)))
    attempt({"case.json": json.dumps(case).encode()})


@fuzz()
@given(st.data())
def test_matpower_with_any_word_replaced(data):
    attempt({"case.m": garbled(samples.MATPOWER, data)})


def attempt_folder(folder, data, **options):
    name = data.draw(st.sampled_from(list(folder)))
    files = {other: text.encode() for other, text in folder.items()}
    attempt(files | {name: garbled(folder[name], data)}, **options)


@fuzz()
@given(st.data())
def test_rts_gmlc_with_any_cell_replaced(data):
    choice = data.draw(st.sampled_from([None, {"kind": "budget", "confidence": 0.9}]))
    attempt_folder(samples.rts_gmlc_with_actuals(), data, uncertainty=choice)


@fuzz(EXAMPLES // 3)
@given(st.data())
def test_pandapower_with_any_value_replaced(data):
    case = samples.pandapower()
    tables = [table for table in case["_object"].values() if isinstance(table, dict)]
    for table in tables:
        table["_object"] = json.loads(table["_object"])
    node, key = data.draw(st.sampled_from(list(places(case))))
    node[key] = data.draw(VALUES)
    attempt({"case.json": json.dumps(case).encode()})


@fuzz()
@given(st.data())
def test_a_mat_file_with_any_byte_replaced(data):
    content = bytearray(samples.mat_file(x=csc_array([[1.0]]), order={"a": "b"}))
    for _ in range(data.draw(st.integers(1, 3))):
        content[data.draw(st.integers(124, len(content) - 1))] = data.draw(st.integers(0, 255))
    attempt({"case.mat": bytes(content)})


@fuzz(EXAMPLES // 30)
@given(st.data())
def test_pypsa_with_any_cell_replaced(data):
    pytest.importorskip("pypsa")
    attempt_folder(samples.pypsa_folder(), data)


@fuzz()
@given(st.data())
def test_a_zip_with_any_byte_replaced(data):
    content = bytearray(samples.zipped({"a.m": samples.MATPOWER, "b.txt": "b"}))
    for _ in range(3):
        content[data.draw(st.integers(2, len(content) - 1))] = data.draw(st.integers(0, 255))
    attempt({"case.zip": bytes(content)})
