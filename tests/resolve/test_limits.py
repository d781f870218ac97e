"""Each limit refuses its input in a process whose memory and processor time are capped."""

import io
import json
import subprocess
import sys
import zipfile

import polars as pl
import pytest
import xlsxwriter

from tests.tables.writers import ods, repacked, saved

# The caps are set once everything is imported and polars has its threads, so they do not depend on the machine's size.
CAPPED = """
import json, re, resource, sys
import polars, scndsl

scndsl.loads('echelon A from "few"').check()
used = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, used + 10**9))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for text in json.load(sys.stdin):
    try:
        print(scndsl.loads(text * (60_000_000 if text == "#" else 1)).check()["status"], flush=True)
    except scndsl.SpecError as error:
        print(error.errors[0].message, flush=True)
"""
REFUSALS = {
    "periods 1..1000000000\nvar x": "GB of memory",
    "var x[i in 1..100000, j in 1..100000]": "GB of memory",
    'echelon A from "ids"\nroute A -> A': "400,000,000 lanes would need",
    'echelon A from "ids"\nperiods 1..1000\nproducts 1..1000': "GB of memory",
    "scenarios 1..100001\nvar x": "the limit is 100,000",
    'echelon A from "ids" { capacity = 1 }\nreliability A = 90%\nscenarios enumerate': "the limit is 100,000",
    f"param p = {'(' * 5000}1{')' * 5000}": "200 levels",
    f"param p = {'-' * 5000}1": "200 levels",
    "#": "50 MB",
    **{f'echelon A from "{name}"': "500 MB" for name in ("unpacks", "shares", "repeats", "dictionary", "short")},
    'echelon A from "wide"': "the limit is 200,000",
}


def unpacking_to_gigabytes():
    """Its directory says so, which is all that is read of it."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.getinfo("xl/workbook.xml").file_size = 4 * 10**9
    return content.getvalue()


def sharing_a_long_text():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.add_worksheet().write_column(0, 0, ["id", *["LONG"] * 2000])
    return repacked(content.getvalue(), "xl/sharedStrings.xml", lambda xml: xml.replace(b"LONG", b"a" * 10**6))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_each_limit_is_refused_within_a_gigabyte(tmp_path):
    files = {
        "few": b"id\na\n",
        "ids": "\n".join(["id", *map(str, range(20_000))]).encode(),
        "unpacks": unpacking_to_gigabytes(),
        "shares": sharing_a_long_text(),
        "repeats": ods({"S": [["a" * 10_000]]}, repeats=1000),
        "dictionary": saved(pl.select(id=pl.repeat("a" * 100_000, 20_000, dtype=pl.Categorical)).write_parquet),
        "short": b"id" + b",x" * 2000 + b"\n" + b"a\n" * 100_000,
        "wide": b"id" + b"," * 1_000_000 + b"\na\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    ran = subprocess.run(
        [sys.executable, "-c", CAPPED], input=json.dumps([*REFUSALS]), cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    for words, message in zip(REFUSALS.values(), ran.stdout.splitlines(), strict=True):
        assert words in message
