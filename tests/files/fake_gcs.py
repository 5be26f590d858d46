"""As much of Google Cloud Storage's JSON API as pyarrow uses, on loopback, for one bucket.

As in the real one there are no folders, and deleting an object that is not there gives 404.
It runs in a process of its own, because pyarrow holds the GIL during some requests.
"""

import contextlib
import json
import subprocess
import sys
from collections.abc import MutableMapping
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlsplit

BUCKET = "plans"


class Objects(MutableMapping):
    """Contents by name, kept in a folder so that the server and the test both see them."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def __getitem__(self, name):
        try:
            return self._path(name).read_bytes()
        except FileNotFoundError:
            raise KeyError(name) from None

    def __setitem__(self, name, content):
        self._path(name).write_bytes(content)

    def __delitem__(self, name):
        self._path(name).unlink()

    def __iter__(self):
        return (unquote(path.name) for path in self.folder.iterdir())

    def __len__(self):
        return len(list(self.folder.iterdir()))

    def _path(self, name):
        return self.folder / quote(name, safe="")


class Bucket(NamedTuple):
    address: str
    objects: Objects

    def uri(self, folder):
        """Anonymous, so that the client looks for no credentials."""
        options = f"endpoint_override={self.address}&scheme=http&retry_limit_seconds=5"
        return f"gs://anonymous@{BUCKET}/{folder}?{options}"


class _Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.objects, self.address = Objects(folder), f"127.0.0.1:{self.server_port}"

    def about(self, name):
        size = len(self.objects.get(name, b""))
        return {"bucket": BUCKET, "name": name, "size": str(size), "generation": "1"}

    def listing(self, prefix="", delimiter="", **options):
        items, folders = [], set()
        for name in sorted(name for name in self.objects if name.startswith(prefix)):
            first, mark, rest = name.removeprefix(prefix).partition(delimiter or "\0")
            if mark:
                folders.add(prefix + first + mark)
            if not mark or (not rest and options.get("includeTrailingDelimiter") == "true"):
                items.append(self.about(name))
        return {"items": items, "prefixes": sorted(folders)}


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def parse_request(self):
        if not super().parse_request():
            return False
        url = urlsplit(self.path)
        self.query = dict(parse_qsl(url.query))
        self.parts = [unquote(part) for part in url.path.partition("/o/")[2].split("/")]
        self.name = self.parts[0]
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        return True

    def do_GET(self):
        if not self.name:
            self.answer(200, self.server.listing(**self.query))
        elif self.name not in self.server.objects:
            self.answer(404)
        elif self.query.get("alt") == "media":
            self.answer(200, self.server.objects[self.name])
        else:
            self.answer(200, self.server.about(self.name))

    def do_DELETE(self):
        self.answer(404 if self.server.objects.pop(self.name, None) is None else 204, b"")

    def do_POST(self):
        if "rewriteTo" in self.parts:
            self.server.objects[self.parts[-1]] = self.server.objects[self.name]
            self.answer(200, {"done": True, "resource": self.server.about(self.parts[-1])})
        else:
            name = quote(self.query.get("name") or json.loads(self.body)["name"], safe="")
            self.answer(200, location=f"http://{self.server.address}/upload/o/{name}")

    def do_PUT(self):
        """The tests' files are small enough to come in one piece."""
        self.server.objects[self.name] = self.body
        self.answer(200, self.server.about(self.name))

    def answer(self, status, content=b"{}", **headers):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def fake_gcs(folder):
    command = [sys.executable, __file__, folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Bucket(process.stdout.readline().strip(), Objects(folder))
        finally:
            process.kill()


if __name__ == "__main__":
    server = _Server(sys.argv[1])
    print(server.address, flush=True)
    server.serve_forever()
