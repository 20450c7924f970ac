"""One file for each kind of measurement: a pure function from the state and a reading to an `Observation`."""
