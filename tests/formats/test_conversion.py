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
        ({"a.mat": b"MATLAB 7.3 MAT-file"}, "savecase"),
        ({"a": b" 0, 100.00, 33, 0, 0, 60.00 / made up\n\n\n 1,'HILL', 230.0,3\n"}, "psse2mpc"),
        ({"a": b"@!IC,SBASE,REV\n0, 100.0, 35\n"}, "psse2mpc"),
        ({"a.rawx": b'{"network": {"caseid": {}}}'}, "psse2mpc"),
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
    case = edit(samples.egret(), "elements.generator.base.startup_curve", [5])
    edit(case, "elements.generator.peak.fixed_commitment", samples.series(None, 1))
    (source := tmp_path / "case.json").write_text(json.dumps(case))
    refused = run_scuc("convert", source, "-o", request := tmp_path / "request.json.gz")
    assert (refused.returncode, request.exists()) == (2, False)
    assert "startup_curve" in refused.stderr

    done = run_scuc("convert", source, "-o", request, "--drop-unsupported")
    assert "dropped: generator.startup_curve" in done.stderr
    assert read_request(request) == converted(case, drop_unsupported=True).request


def test_the_command_writes_a_robust_request_with_no_initial_output(tmp_path):
    (source := tmp_path / "rts.zip").write_bytes(zipped(samples.rts_gmlc_with_actuals()))
    run_scuc("convert", source, "-o", path := tmp_path / "request.json", "--set", "budget:0.9")
    request = read_request(path)
    assert (request.uncertainty.kind, request.network.thermal_units[0].initial_mw) == (
        "budget",
        None,
    )


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (
            edit(samples.egret(), "elements.generator.peak.p_min", 120),
            "generator.p_min (peak): once converted, 120 is above p_max (100)",
        ),
        (
            edit(samples.egret(), "elements.load.town.bus", "min_mw"),
            'load.bus (town): once converted, "min_mw" is not in elements.bus',
        ),
        (
            edit(samples.ucjl(), "Storage units.s.Initial level (MWh)", 5),
            "Storage units.Initial level (MWh) (s): once converted, 5 is above Maximum level (MWh)",
        ),
        (
            edit(samples.ucjl(), "Contingencies.c.Affected lines", ["three"]),
            'Contingencies.Affected lines: once converted, "three" is not in Transmission lines',
        ),
        (
            edit(samples.pglib_uc(), "thermal_generators.base.ramp_startup_limit", 5),
            "ramp_startup_limit (base): once converted, 5 is below power_output_minimum",
        ),
        (samples.MATPOWER.replace("1 2 0 0.1 0 40", "1 2 0 0 0 40"), "branch.BR_X (L1): once"),
    ],
)
def test_a_refusal_names_the_files_own_field(case, message):
    assert message in refusal(case)
