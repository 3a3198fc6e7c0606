"""The file of certificates: read on every run, and written by `theory-check prove`."""

import json
from collections.abc import Mapping
from pathlib import Path

from theory_check.common.results.proofs import Certificate

PATH = Path(__file__).with_name("certificates.json")

CERTIFICATES: Mapping[str, Certificate] = json.loads(PATH.read_bytes())["lemmas"]
