"""The steps and Jacobians of each model, as `scripts/derive` writes them. Do not edit these files."""
