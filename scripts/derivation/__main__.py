"""Writes each model's module in `models/derived/`. With --check it only says whether they are up to date."""

import sys
from pathlib import Path

from derivation.model import derived_module
from off_road_tracking.models import derived
from off_road_tracking.models.catalogue import MODELS

for model in MODELS:
    file = Path(derived.__file__).with_name(f"{model.__module__.rpartition('.')[2]}.py")
    text = derived_module(model)
    if "--check" not in sys.argv:
        file.write_text(text, encoding="utf-8")
    elif file.read_text(encoding="utf-8") != text:
        sys.exit(f"{file} is out of date: run scripts/derive")
