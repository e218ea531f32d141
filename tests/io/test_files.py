"""Bytes as text, and turns at a file."""

import random

import pytest

from sscflp_hpc import InputError, read
from sscflp_hpc.io import files

NAMES = {
    "cp1252": ["Zoë", "Ærø", "€5", "É", "ÖÄÜ", "½", "Ñ", "m²"],
    "cp1250": ["Łódź", "Győr", "ń"],
    "cp932": ["東京", "大阪府"],
}
ALL = [*(name for names in NAMES.values() for name in names), "∞", "✓", "Москва", "BÃ¤r"]


@pytest.mark.parametrize("encoding", [*NAMES, "utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_short_tables_with_few_letters_keep_their_text(tmp_path, encoding):
    rng, path = random.Random(0), tmp_path / "a.csv"
    for _ in range(60):
        names = rng.choices(NAMES.get(encoding, ALL), k=rng.choice([1, 2, 5]))
        text = "id,demand\n" + "".join(f"{name},{rng.randrange(999)}\n" for name in names)
        path.write_bytes(text.encode(encoding))
        assert files.read_text(path, encoding if encoding in NAMES else "cp1252") == text


@pytest.mark.parametrize("demand", [1, 12])
def test_text_in_another_code_page_is_refused_with_the_remedy(tmp_path, demand):
    (path := tmp_path / "a.csv").write_bytes(f"id,demand\nŹródło,{demand}\n".encode("cp1250"))
    with pytest.raises(InputError, match="is not text in Unicode or cp1252: give encoding="):
        files.read_text(path, None)


def test_the_lock_of_a_process_that_is_gone_holds_up_one_turn(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.01)
    (lock := tmp_path / ".a.json.lock").write_text("1\nanother-machine\n")
    with files.turn_at(tmp_path / "a.json"):
        assert not lock.exists()
    with files.turn_at(tmp_path / "a.json"):
        assert lock.exists()
    assert not lock.exists()


def test_a_table_from_a_chat_with_full_width_digits(tmp_path):
    wide = "".join(chr(ord(char) + 0xFEE0) for char in "12.5")
    (path := tmp_path / "a.csv").write_text(
        f"```csv\nid,demand,capacity,x,y\na,{wide},20,0,900\n```\n", "utf-8"
    )
    assert read(path).demand.tolist() == [12.5]


def test_the_start_of_a_file_may_end_within_a_letter_or_be_no_text(tmp_path):
    (path := tmp_path / "a").write_text("id" + "ä" * files.START_BYTES, "utf-8-sig")
    assert files.read_start(path).startswith("id")
    path.write_bytes(b"SQLite format 3\0" + random.Random(0).randbytes(files.START_BYTES))
    assert files.read_start(path).startswith("SQLite format 3\0")
