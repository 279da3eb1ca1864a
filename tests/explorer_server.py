"""The explorer as a real server on 127.0.0.1, and a bank name that it must show as text."""

import http.client
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

HOSTILE = '<img src=x onerror="document.title=1">&<b>'


class Served:
    def __init__(self, address, process):
        self.address, self.process, self.parts = address, process, urlsplit(address)

    def get(self, path, token=True, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.parts.port, timeout=120)
        if token:
            path += f"{'&' if '?' in path else '?'}{self.parts.query}"
        connection.request("GET", path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()

    def settled(self, path):
        while 'http-equiv="refresh"' in (page := self.get(path)[1]):
            time.sleep(0.1)
        return page


@contextmanager
def serving(folder, stderr=subprocess.DEVNULL, program=("-m", "interbank"), port=0):
    command = [sys.executable, *program, "explore", folder, "--no-browser", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True) as process:
        try:
            yield Served(process.stdout.readline().strip(), process)
        finally:
            process.kill()
