"""Checks that each release's behaviour still holds. Later releases may only add to it.

Each release has a folder of records, which `record.py` wrote with that release installed.
A release is named by its commit. `test_pins.py` checks the names, signatures and commands of all
releases, and the counters of 94ecba2. `test_samples.py` checks what 2ff50e3 added: the sample, the
census and counts for each vertex. 9005ce6 added windows and temporal counters, whose stored forms
are in `tests/frozen`. `test_results.py` checks the pickles of 25469d3, which cover every class.
"""
