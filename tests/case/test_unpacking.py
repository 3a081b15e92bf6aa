"""Every reader unpacks alike, and within the same limits."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import tracemalloc
import zipfile

import pytest

from solver_core import InvalidInputError, convert, read_history
from solver_core.case import unpacking
from solver_core.case.reading import read_json
from solver_core.case.unpacking import InputTooLargeError, Unpacker, decompress
from tests.formats.samples import MATPOWER, zipped
from tests.history.exports import plain, text, times

MIB = 2**20


def tarred(files):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            (member := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


READERS = {
    "json": (json.dumps(list(range(5000))).encode(), read_json),
    "case": (
        MATPOWER.encode() + b"\n" * 20_000,
        lambda content, **limit: convert({"a": content}, **limit),
    ),
    "history": (
        text(plain(times())),
        lambda content, **limit: read_history([("load", content)], **limit).errors,
    ),
}
COMPRESSIONS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "gzip twice": lambda content: gzip.compress(gzip.compress(content)),
    "gzip in parts": lambda content: gzip.compress(content[:99]) + gzip.compress(content[99:]),
}
PACKINGS = COMPRESSIONS | {
    "zip": lambda content: zipped({"d/": "", "d/load": content, "__MACOSX/d/._load": "x"}),
    "zip of xz": lambda content: zipped({"load": lzma.compress(content)}),
    "tar.gz": lambda content: gzip.compress(tarred({"load": content, "._load": b"x"})),
}
PAIRS = [(r, p) for r in READERS for p in (COMPRESSIONS if r == "json" else PACKINGS)]


@pytest.mark.parametrize(("reader", "packing"), PAIRS)
def test_a_packed_file_reads_the_same_up_to_the_limit(reader, packing):
    content, read = READERS[reader]
    packed = PACKINGS[packing](content)
    # A tar is held whole, with its headers and padding, before it is opened.
    room = len(content) + 2 * tarfile.RECORDSIZE * (packing == "tar.gz")
    assert read(packed, max_bytes=room) == read(content)
    with pytest.raises(InputTooLargeError, match=f"{len(content) - 1:,} bytes"):
        read(packed, max_bytes=len(content) - 1)
    with pytest.raises(InvalidInputError, match="damaged or cut short"):
        read(packed[:-30])


@pytest.mark.parametrize("reader", READERS)
def test_with_no_limit_given_a_bomb_is_refused_in_little_memory(reader, monkeypatch):
    monkeypatch.setattr(unpacking, "USUAL_BYTES", 64 * MIB)
    bomb = gzip.compress(bytes(MIB)) * 100
    tracemalloc.start()
    try:
        with pytest.raises(InputTooLargeError, match=f"{64 * MIB:,} bytes"):
            READERS[reader][1](bomb)
        assert tracemalloc.get_traced_memory()[1] < 48 * MIB
    finally:
        tracemalloc.stop()


def test_with_no_limit_given_a_large_file_of_real_data_is_read(monkeypatch):
    monkeypatch.setattr(unpacking, "USUAL_BYTES", 1000)
    monkeypatch.setattr(unpacking, "_CHUNK_BYTES", 1000)
    content = text(plain(times()))
    assert decompress(content) == decompress(gzip.compress(content)) == content


def test_a_member_counts_only_once_it_is_read():
    case = zipped({"case.m": MATPOWER, "plots.bin": bytes(MIB)})
    assert convert({"a.zip": case}, max_bytes=100_000).format == "matpower"


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_the_number_of_files_is_bounded(pack, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_FILES", 5)
    unpacker, archive = Unpacker(), pack(dict.fromkeys("abc", b""))
    assert [name for name, _ in unpacker.members("first", archive)] == ["a", "b", "c"]
    with pytest.raises(InputTooLargeError, match=r"second: .* limit of 5 files"):
        unpacker.members("second", archive)


def test_a_tar_that_is_cut_between_two_files_is_not_read_in_part():
    whole = tarred({"a": b"1", "b": b"2"})
    with pytest.raises(InvalidInputError, match="cut short"):
        Unpacker().members("a.tar", whole[: 2 * tarfile.BLOCKSIZE + 100])


def test_an_encrypted_zip_and_endless_layers_are_refused_by_name():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("case.m", MATPOWER)
        archive.getinfo("case.m").flag_bits |= 1
    with pytest.raises(InvalidInputError, match=r"a\.zip/case\.m: .* encrypted"):
        convert({"a.zip": stream.getvalue()})
    with pytest.raises(InvalidInputError, match="more than 3 times over"):
        decompress(COMPRESSIONS["gzip twice"](COMPRESSIONS["gzip twice"](b"1")))
