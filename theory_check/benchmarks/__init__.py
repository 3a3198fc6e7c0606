"""Our methods beside other libraries': in speed, in accuracy and under stress.

Timings are for reports only: no test or verdict depends on a clock.
"""
