"""A small file cannot unpack to more than it says."""

import io
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

from pavecore import InputError
from pavecore.survey import load_survey
from pavecore.survey.reading.limits import LIMITS

TABLE = b"id,pci\n" + b"a,80\n" * 1000
METHODS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def zipped(members, method=zipfile.ZIP_DEFLATED, stated=None):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
            archive.getinfo(name).file_size = stated or len(content)
    return [("a.zip", buffer.getvalue())]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("member", ["a.csv", "xl/workbook.xml"])
def test_a_member_larger_than_it_says_is_refused(method, member):
    assert len(load_survey(zipped({"a.csv": TABLE}, method)).table) == 1000
    with pytest.raises(InputError, match="larger than it says"):
        load_survey(zipped({member: TABLE}, method, stated=len(TABLE) - 1))


def test_a_shapefiles_lines_count_against_the_limit(monkeypatch):
    monkeypatch.setitem(LIMITS, "megabytes", 1)
    with pytest.raises(InputError, match=r"a\.shp is too large"):
        load_survey(zipped({"a.dbf": b"", "a.shp": bytes(2_000_000)}))


def test_repeated_text_in_parquet_is_held_once(monkeypatch):
    notes = pa.DictionaryArray.from_arrays(np.zeros(1000, "int32"), ["x" * 100_000])  # 100 MB, if written out
    buffer, taken, read = io.BytesIO(), [], pyarrow.parquet.ParquetFile.read
    pyarrow.parquet.write_table(pa.table({"pci": [80] * 1000, "note": notes}), buffer, store_schema=False)

    def measured(file):
        taken.append((table := read(file)).nbytes)
        return table

    monkeypatch.setattr(pyarrow.parquet.ParquetFile, "read", measured)
    assert len(load_survey([("a.parquet", buffer.getvalue())]).table["note"].iloc[-1]) == 100_000
    assert taken[0] < 1e6
