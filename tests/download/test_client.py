import socket
from dataclasses import dataclass

import pytest

from harness.wonder_stand_in import Reply, refusal
from longshadow import InputError
from longshadow.base import limits
from longshadow.download import client, download
from longshadow.download.queries import QUERIES


@dataclass
class Clock:
    """Time that passes only in sleep."""

    now: float = 0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(client, "time", Clock())
    monkeypatch.delenv("LONGSHADOW_WONDER_PAUSE")
    return client.time


def fetch(report=lambda doing: None):
    return client.Client(None, None).fetch(QUERIES[0], report)


def down(body):
    return Reply("Service unavailable", 503)


@pytest.mark.parametrize(
    "fault",
    [
        down,
        lambda body: Reply("", 500),
        lambda body: Reply(refusal("Request rate exceeded."), 429),
        lambda body: Reply(refusal("The query timed out."), 500),
        lambda body: Reply(body, lost=100),
        lambda body: Reply(body[:-100]),
    ],
)
def test_a_passing_failure_is_tried_again(wonder, fault):
    wonder.faults = [fault]
    assert len(fetch().table.rows) == 11 * 2 * 14
    assert len(wonder.requests) == 2


def test_silence_times_out(wonder, monkeypatch):
    monkeypatch.setattr(client, "ANSWER_SECONDS", 0.05)
    wonder.faults = [lambda body: Reply("", hang=True)] * client.ATTEMPTS
    with pytest.raises(InputError, match="did not answer in time"):
        fetch()


def test_an_endless_answer_is_dropped(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(InputError, match="far too large"):
        fetch()


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        (Reply(refusal("B_3 is not valid."), 500), "HTTP 500, 'B_3 is not valid.'"),
        (Reply(refusal("B_3 is not valid.")), "B_3 is not valid"),
        (Reply("Access denied", 403), "HTTP 403"),
        (Reply("", 302, {"Location": "/elsewhere"}), "HTTP 302"),
    ],
)
def test_a_refusal_is_reported_and_not_repeated(wonder, reply, said):
    wonder.faults = [lambda body: reply]
    with pytest.raises(InputError, match=f"refused.*{said}.*by hand"):
        fetch()
    assert len(wonder.requests) == 1


def test_requests_are_two_minutes_apart_with_progress_between(clock):
    service, reports = client.Client(None, None), []
    for _ in range(2):
        service.fetch(QUERIES[0], reports.append)
    assert clock.now == 120
    assert sum(doing.startswith("Waiting") for doing in reports) >= 240


def test_retries_back_off_and_then_stop(wonder, clock):
    wonder.faults = [down] * 9
    with pytest.raises(InputError, match=r"4 attempts.*HTTP 503"):
        fetch()
    assert (len(wonder.requests), clock.now) == (4, 120 + 240 + 360)


def test_retry_after_is_obeyed(wonder, clock):
    wonder.faults = [lambda body: Reply("", 429, {"Retry-After": "500"})]
    fetch()
    assert clock.now == 500


def test_being_offline_is_reported_without_the_long_pauses_or_the_password(clock, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=r"connection to 127\.0\.0\.1 failed") as error:
            download(tmp_path, accept_terms=True, url=url)
    assert clock.now < 10
    assert "secret" not in str(error.value)


def test_the_user_can_give_up_on_a_slow_answer(wonder):
    def stop_once_sent(doing):
        if wonder.requests:
            raise KeyboardInterrupt

    wonder.faults = [lambda body: Reply("", hang=True)]
    with pytest.raises(KeyboardInterrupt):
        fetch(stop_once_sent)


@pytest.mark.parametrize(
    ("name", "value"),
    [("PAUSE", v) for v in ("soon", "-1", "nan", "inf")]
    + [("URL", v) for v in ("127.0.0.1", "http://", "http://127.0.0.1:port")],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"LONGSHADOW_WONDER_{name}", value)
    with pytest.raises(InputError, match=f"LONGSHADOW_WONDER_{name}"):
        client.Client(None, None)
