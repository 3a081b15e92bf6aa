"""The reference pages stay in step with the schemas, and their examples are true."""

import json
import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from solver_core import InvalidInputError, Request, Result, parse_request, solve
from tests.builders import edit

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def fields(annotation):
    """Every (name, field) in a model and the models within it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name, field
            yield from fields(field.annotation)
    for inner in get_args(annotation):
        yield from fields(inner)


def names(model):
    return {name for name, _ in fields(model)}


def merged(base, addition):
    if isinstance(base, dict):
        return base | {key: merged(base.get(key), value) for key, value in addition.items()}
    return base + addition if isinstance(base, list) else addition


def first_request():
    return json.loads(blocks("request", "json")[0])


@pytest.mark.parametrize(
    ("name", "expected"), [("request", names(Request)), ("result", names(Result) - names(Request))]
)
def test_every_field_is_described(name, expected):
    assert expected - set(re.findall(r"`(\w+)`", page(name))) == set()


def test_the_request_s_tables_give_real_fields_and_defaults():
    for cell, told in re.findall(r"^\| (`.*?) \| (.*?) ?\|", page("request"), re.MULTILINE):
        for name, by_period in re.findall(r"`(\w+)`( †)?", cell):
            matches = [field for known, field in fields(Request) if known == name]
            assert any(_is_default(told, field) for field in matches), name
            if by_period:
                assert any("list[" in str(field.annotation) for field in matches), name


def _is_default(told, field):
    if told == "required" or field.is_required():
        return told == "required" and field.is_required()
    if isinstance(field.default, bool | float | str):
        return told.strip("`") == re.sub(r"\.0$", "", str(field.default).lower())
    return True


def test_the_result_s_tables_name_only_real_fields():
    text, _ = page("result").split("## Exporting a schedule")
    cells = re.findall(r"^\| (`.*?) \|", text, re.MULTILINE)
    verdicts = {"certified", "unproven", "violated", "not_checked"}
    extremes = {each.name for each in solve(first_request()).security.extreme_scenarios}
    assert set(re.findall(r"`(\w+)`", " ".join(cells))) - names(Result) == verdicts | extremes


@pytest.mark.parametrize("addition", blocks("request", "json")[1:], ids=lambda text: text[:32])
def test_each_example_solves(addition):
    result = solve(merged(first_request(), json.loads(addition)))
    assert (result.outcome, result.security.verdict) == ("optimal", "certified")


def test_the_faults_shown_are_the_faults_given():
    data = edit(first_request(), "network.thermal_units.steam.min_up", 2)
    edit(data, "network.thermal_units.steam.initial_mw", 230)
    with pytest.raises(InvalidInputError) as raised:
        parse_request(edit(data, "network.lines.tie.to_bus", "City"))
    assert blocks("request", "text") == [f"{raised.value}\n"]


def test_the_result_s_examples_are_the_answer_to_the_first_request():
    def check(excerpt, actual):
        if isinstance(excerpt, dict):
            for key, value in excerpt.items():
                check(value, actual[key])
        else:
            assert actual == pytest.approx(excerpt, abs=0.01)

    result = solve(first_request()).model_dump()
    for excerpt in blocks("result", "json"):
        check(json.loads(excerpt), result)
