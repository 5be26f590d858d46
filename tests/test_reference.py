"""docs/reference.md says what the signatures and docstrings of the public API say."""

import reference


def test_the_page_is_up_to_date():
    stored = reference.PAGE.read_text(encoding="utf-8")
    assert stored == reference.page(), "run: python3 run.py python scripts/reference.py"


def test_a_docstring_becomes_paragraphs_and_a_table(monkeypatch):
    def moor(ship: str, *, side: str = "port", hours: float = 1) -> bool:
        """Tie a ship up.

        Args:
            ship: Its name: any text.
            side: Either port|starboard, in a sentence
                of two lines: like this.
        """

    monkeypatch.setattr("bacap_ray.__all__", ["moor"])
    monkeypatch.setattr("bacap_ray.moor", moor, raising=False)
    lines = reference.page().splitlines()
    assert "moor(ship, *, side='port', hours=1) -> bool" in lines
    assert "Tie a ship up." in lines
    assert "| `ship` | Its name: any text. |" in lines
    assert r"| `side` | Either port\|starboard, in a sentence of two lines: like this. |" in lines
