import runpy
from pathlib import Path


def test_the_reference_pages_match_the_declarations():
    script = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "reference_pages.py"))
    stale = [file.name for file, text in script["pages"]().items() if file.read_text("utf-8") != text]
    assert not stale, "run: python scripts/reference_pages.py"
