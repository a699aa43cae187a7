import signal
import time

import pytest

from jobs.stopping import stoppable


class StoppedAsItEnds:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)


def test_a_signal_that_lands_in_a_finaliser_still_stops_the_job():
    with pytest.raises(KeyboardInterrupt), stoppable():  # noqa: PT012
        StoppedAsItEnds()
        time.sleep(10)
