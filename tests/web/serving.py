"""A real server on loopback, in a thread of the test."""

import re
import threading
import time
from contextlib import contextmanager, suppress

from scripted_page import ScriptedPage, VisitOver

from listening_app.web.links import link
from listening_app.web.reception import Reception
from listening_app.web.server import listening_socket, make_server


class Served:
    """With `real_time` off, the server and its scripted pages share a clock that moves only when one sleeps."""

    def __init__(self, study, port, real_time):
        self.now = 100.0
        self.reception = Reception(study, time.monotonic if real_time else lambda: self.now)
        self.socket = listening_socket("127.0.0.1", port)
        self.port = self.socket.getsockname()[1]
        self.address = f"http://127.0.0.1:{self.port}"
        self.open_link = link(self.address, self.reception.links.open_token)
        self.pages = []

    def sleep(self, seconds):
        self.now += seconds

    def personal_link(self, listener):
        return link(self.address, self.reception.links.personal_token(listener))

    def page(self, address):
        self.pages.append(ScriptedPage(address, lambda: self.now, self.sleep))
        return self.pages[-1]

    def arrive(self, listener="L01", address=None):
        page = self.page(address or self.personal_link(listener))
        with suppress(VisitOver):
            page.open()
        return page

    def procedure(self, listener="L01"):
        return self.reception._visits[listener.casefold()].runner.procedure


@contextmanager
def serving(study, *, port=0, real_time=False):
    served = Served(study, port, real_time)
    server = make_server(served.reception)
    thread = threading.Thread(target=server.run, args=([served.socket],), daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        yield served
    finally:
        for page in served.pages:
            page.close()
        server.should_exit = True
        thread.join(30)


def content(page):
    return page.screen["content"]


def answer(page, keys="bf2", after_s=0.6):
    page.hear_out()
    for character in keys:
        page.send("Type", after_s, character=character)
    page.send("Confirm", after_s)


def write(page):
    """Type a word, or the number that a trap demands."""
    page.hear_out()
    demanded = re.search(r"\d+", content(page)["prompt"])
    page.send("Submit", answers=[f"{demanded[0]}." if demanded else "cat"])


def reach_scored_trial(page):
    while content(page)["type"] != "choices" or page.screen["frame"]["stage"] == "Practice":
        answer(page) if content(page)["type"] == "choices" else page.send("Confirm")


def finish(page, answering=answer):
    """Returns the reply that ends the visit."""
    with suppress(VisitOver):
        for _ in range(50):
            page.send("Confirm") if content(page)["type"] == "message" else answering(page)
    return page.reply
