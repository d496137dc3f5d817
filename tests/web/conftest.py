import io
import json
import os
import shlex
import time
import urllib.error
import urllib.request

import pytest
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from optimizer.web.server import Server
from optimizer.web.workspace import Workspace


class App:
    """A server on a port of this machine, and a client of it."""

    def __init__(self, folder):
        self.workspace = Workspace(folder)
        self.server = Server(self.workspace).__enter__()
        self.address = self.base = self.server.address

    def send(self, address, form=None, **headers):
        body = None
        if form is not None:
            boundary, body = encode_multipart(form)
            headers["Content-Type"] = f'multipart/form-data; boundary="{boundary}"'
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(urllib.request.Request(address, body, headers)) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    def get(self, path):
        status, body = self.send(self.base + path)
        assert status == 200, body
        return body if path.startswith("files/") else json.loads(body)

    def post(self, path, **form):
        status, body = self.send(self.base + path, form)
        assert status in (200, 400), body
        return json.loads(body)

    def open(self, files=(), log=None, **form):
        """`files` maps names to bytes. Returns the problems, if there are any."""
        form = {name.replace("_", "-"): value for name, value in form.items()}
        form["upload"] = [FileStorage(io.BytesIO(data), name) for name, data in dict(files).items()]
        form["log"] = [FileStorage(io.BytesIO(log), "log.csv")] if log else []
        self.base = self.address
        answer = self.post("open", **form)
        if "go" in answer:
            self.project = self.workspace.project(answer["go"].split("/")[3])
            self.base = f"{self.address}studies/{self.project.id}/"
        return " ".join(answer.get("problems", ()))

    def copied_command(self):
        """Its arguments. On Windows a backslash is no escape."""
        return shlex.split(self.get("command")["command"].replace(os.sep, "/"))[1:]

    def number(self, section):
        return self.project.study.topology.number(section)

    def solve(self, action="solve", **form):
        types = [entry.type for entry in self.project.study.catalog]
        assert "problems" not in self.post(action, **{"objective": "cost", "type": types} | form)
        return self.wait()

    def wait(self):
        while (now := self.get("progress"))["is_solving"]:
            time.sleep(0.05)
        return " ".join(now["problems"])

    def wait_for_the_background(self):
        while self.get("background")["state"] == "working":
            pass
        return self.get("view")

    def close(self):
        self.server.__exit__()


@pytest.fixture
def start(tmp_path):
    """Each call starts the app again on the same workspace."""
    started = []

    def started_app():
        started.append(App(tmp_path / "workspace"))
        return started[-1]

    yield started_app
    for own in started:
        own.close()


@pytest.fixture
def app(start):
    return start()


@pytest.fixture
def page(browser):
    """On a laptop's screen. It must log no error, and ask nothing of any other server."""
    complaints, hosts = [], set()
    page = browser.new_page(viewport={"width": 1366, "height": 680})
    page.on("console", lambda said: "status of 400" in said.text or complaints.append(said.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", complaints.append)
    page.on("request", lambda request: hosts.add(request.url.removeprefix("blob:").split("/")[2]))
    yield page
    page.close()
    assert (complaints, len(hosts)) == ([], 1)
