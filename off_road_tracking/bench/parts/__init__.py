"""What is measured: each part gives tables. `cli/bench.py` names them."""
