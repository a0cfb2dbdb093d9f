"""Signals during a call, also where memory cannot be both writable and executable."""

import subprocess
import sys

import pytest

HARDEN = """
import ctypes, mmap, sys
PR_SET_MDWE, REFUSE_EXEC_GAIN = 65, 1
if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, [REFUSE_EXEC_GAIN, 0, 0, 0])):
    sys.exit(77)
try:
    mmap.mmap(-1, 4096, prot=mmap.PROT_WRITE | mmap.PROT_EXEC)
    sys.exit("the memory was granted")
except PermissionError:
    pass
"""

WITHOUT_CPYTHONS_FUNCTIONS = """
import ctypes, numpy
del ctypes.pythonapi
"""

# Standard reduction walks the whole path for each of the last columns, which would take hours.
INTERRUPTED = """
import os, signal, threading, numpy as np, phchunk
n = 1_000_000
path = np.arange(n - 1)[:, None] + [0, 1]
indices = np.concatenate([path.ravel(), np.tile([0, n - 1], n)])
indptr = np.concatenate([np.zeros(n, int), np.arange(0, len(indices) + 1, 2)])

def compute_then_raise(*_):
    raise LookupError(phchunk.compute_pairs([[], [], [0, 1]]).pairs.tolist())

for handler in signal.default_int_handler, compute_then_raise:
    signal.signal(signal.SIGINT, handler)
    try:
        threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
        phchunk.compute_pairs_csc(indptr, indices, algorithm="standard")
    except BaseException as error:
        print(repr(error))
try:
    phchunk.compute_pairs([], modulus=4)
except ValueError as error:
    print(type(error).__name__)
"""


# A handler that returns, and then one that raises at any moment of a loop of calls.
TIMED = """
import signal, numpy as np, phchunk
image, ticks = np.random.default_rng(0).random((24, 24, 24)), []
expected = phchunk.image_diagram(image)
signal.signal(signal.SIGALRM, lambda *_: ticks.append(phchunk.image_diagram([1, 2])))
signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
while len(ticks) < 40:
    assert all(map(np.array_equal, phchunk.image_diagram(image), expected))
signal.setitimer(signal.ITIMER_REAL, 0)

signal.signal(signal.SIGALRM, signal.default_int_handler)
for delay in np.linspace(0.001, 0.03, 40):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        while signal.getitimer(signal.ITIMER_REAL)[0]:
            kept = phchunk.image_diagram(image)
            ticks.append(kept)
        signal.pause()
    except KeyboardInterrupt:
        pass
print(all(map(np.array_equal, phchunk.image_diagram(image), expected)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_no_signal_is_lost_or_spoils_a_result():
    assert subprocess.check_output([sys.executable, "-c", TIMED], text=True, timeout=120) == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
@pytest.mark.parametrize("prelude", [HARDEN, WITHOUT_CPYTHONS_FUNCTIONS], ids=["hardened", "other_interpreter"])
def test_what_a_signal_handler_raises_stops_the_call_and_is_raised_once(prelude):
    child = subprocess.run([sys.executable, "-c", prelude + INTERRUPTED], capture_output=True, text=True, timeout=120)
    if child.returncode == 77:
        pytest.skip("forbidding such memory needs Linux 6.3")
    assert (child.stdout, child.stderr) == ("KeyboardInterrupt()\nLookupError([[1, 2]])\nValueError\n", "")
