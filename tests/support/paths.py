"""Where tests find the repository's files, wherever the test file itself lies."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
SAMPLE_MODELS = ROOT / "sample_models"
TESTS = ROOT / "tests"
CASES = TESTS / "cases"
RESULT_CASES = CASES / "results"
TABLE_CASES = CASES / "tables"
