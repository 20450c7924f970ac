"""The simulated world. It shares no model with the estimators and laws that it tests."""
