"""Emulated actuator hardware, from its manuals and firmware. It shares no code with the drivers."""
