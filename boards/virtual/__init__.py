"""The virtual board's simulated hardware, which runs under MicroPython on the PC.

None of it is installed on a real board. joulebelt.sim.board starts and controls it.
"""
