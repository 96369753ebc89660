"""Emptying Prefect's queue of events, before the temporary server that takes them is stopped."""

import logging

WAIT_SECONDS = 10


def send_waiting_events() -> None:
    """Prefect has no public way to do this. If its own has changed, the run still ends well.

    Prefect then tries to send the events as the process exits, which only makes that slower.
    """
    try:
        from prefect.events.worker import EventsWorker

        EventsWorker.drain_all(timeout=WAIT_SECONDS)
    except Exception as error:
        logging.getLogger(__name__).warning("Prefect's events could not be sent: %r", error)
