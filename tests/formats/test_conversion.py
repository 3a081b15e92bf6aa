"""Detection, packaging and the command."""

import gzip
import json
import zipfile

import pytest

from solver_core import InvalidInputError
from solver_core.case.reading import read_request
from solver_core.case.unpacking import InputTooLargeError
from solver_core.formats.conversion import convert
from tests.app.harness import run_scuc
from tests.builders import edit, every_feature
from tests.formats import samples
from tests.formats.samples import converted, refusal, zipped

TEXTS = {
    "pglib-uc": json.dumps(samples.pglib_uc()),
    "unitcommitment-jl": json.dumps(samples.ucjl()),
    "egret": json.dumps(samples.egret()),
    "matpower": samples.MATPOWER,
}


@pytest.mark.parametrize("format", TEXTS)
def test_the_contents_tell_the_format_however_they_are_packed(format):
    text = TEXTS[format]
    packings = [
        text.encode(),
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        gzip.compress(text.encode()),
        zipped({"a/case": text, "__MACOSX/a/._case": "x"}),
    ]
    first, *others = (convert({"upload": content}) for content in packings)
    assert first.format == format
    assert all(other == first for other in others)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no format"),
        ({"a.txt": b"hello"}, "no format"),
        ({"a.json": b"[1]"}, "no format"),
        ({"a.json": b'{"elements": '}, "not valid JSON"),
        ({"a.json": json.dumps(every_feature()).encode()}, "already a request"),
        ({"a.json": b"{}", "b.json": b"{}"}, "holds 2 cases"),
        ({"gen.csv": b"a,b"}, "give the whole folder"),
        ({"a.mat": b"MATLAB 5.0 MAT-file"}, "savecase"),
        ({"a.zip": b"PK\x03\x04 cut"}, "damaged"),
        ({"a.gz": gzip.compress(b"{}")[:-6]}, "damaged"),
        ({"a.zip": zipped({"a.json": "{}"}, zipfile.ZIP_BZIP2)}, "other than deflate"),
    ],
)
def test_a_file_that_is_no_case_is_refused_with_the_reason(files, message):
    with pytest.raises(InvalidInputError, match=message):
        convert(files)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.json": content})])
def test_unpacking_stops_at_the_limit(pack):
    with pytest.raises(InputTooLargeError, match="100,000 bytes"):
        convert({"a": pack(b" " * 5_000_000)}, max_bytes=100_000)


def test_a_small_file_cannot_spread_over_all_memory():
    case = edit(samples.ucjl(), "Parameters.Time horizon (h)", 8000)
    case["Buses"] = {str(bus): {"Load (MW)": 1} for bus in range(7000)}
    assert "limit of" in refusal(case)


def test_an_option_that_does_not_apply_is_refused():
    assert "periods: applies only to" in refusal(samples.egret(), periods=5)


def test_the_command_refuses_by_name_and_then_drops_on_request(tmp_path):
    case = edit(samples.egret(), "system.regulation_up_requirement", 5)
    edit(case, "elements.generator.peak.fixed_commitment", samples.series(None, 1))
    (source := tmp_path / "case.json").write_text(json.dumps(case))
    refused = run_scuc("convert", source, "-o", request := tmp_path / "request.json.gz")
    assert (refused.returncode, request.exists()) == (2, False)
    assert "regulation_up_requirement" in refused.stderr

    done = run_scuc("convert", source, "-o", request, "--drop-unsupported")
    assert "dropped: system.regulation_up_requirement" in done.stderr
    assert read_request(request) == converted(case, drop_unsupported=True).request
