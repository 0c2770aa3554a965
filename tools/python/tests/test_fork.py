"""A child that is forked while other threads query can query too."""

import os
import signal
import threading

import colordex
import numpy as np
import pytest

FORKS = 150


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_queries_answers(frame, path):
    colordex.build(frame, path, x="x", y="y", color="user", layout="kd")
    index = colordex.open(path)
    expected = frame[frame.x.between(10, 40).fillna(False)].user.nunique()
    # These find nothing, so that most of their time goes to what all queries share.
    nowhere = (np.full(5000, -2), np.full(5000, -1))
    stop = threading.Event()

    def query():
        while not stop.is_set():
            index.distinct_many(x=nowhere, threads=2)

    def child_answers():
        child = os.fork()
        if child == 0:
            status = 1
            try:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.alarm(20)
                status = int(index.distinct(x=(10, 40)) != expected)
            finally:
                os._exit(status)
        return os.waitpid(child, 0)[1] == 0

    thread = threading.Thread(target=query)
    thread.start()
    try:
        assert all(child_answers() for _ in range(FORKS))
        assert thread.is_alive()
    finally:
        stop.set()
        thread.join()
