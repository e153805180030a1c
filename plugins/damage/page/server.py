"""Serves the page on 127.0.0.1, to that page alone."""

import hashlib
import socket
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, Literal

import click
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from plotly.offline import get_plotlyjs

from hullsure import InputError, KnowledgeBase
from hullsure.plugin import printable, validated
from hullsure.plugins.damage.page import assessing, uploads, views
from hullsure.plugins.damage.page.catalogue import PAGE, Catalogue
from hullsure.schemas.knowledge import MODES, SYSTEMS, WORDS

HOST = "127.0.0.1"
LARGEST_BODY, LARGEST_UPLOAD = 100_000, 50_000_000
MEDIA = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
FILES = {file.name: file for file in Path(__file__).with_name("static").iterdir()}
# plotly compiles its WebGL commands with `Function`, and styles its figures inline.
POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; frame-ancestors 'none'"
)


def _refusal(request: Request, port: int) -> tuple[int, str] | None:
    """The host shuts out a name rebound to this machine; the origin, any other page."""
    headers = request.headers
    if headers.get("host") not in (f"{HOST}:{port}", f"localhost:{port}"):
        return 403, f"this page is served only as {HOST}:{port}"
    own = f"http://{headers['host']}"
    if headers.get("origin", own) != own or headers.get("sec-fetch-site", "none") not in (
        "none",
        "same-origin",
    ):
        return 403, "requests from other pages are refused; type this page's address"
    length = headers.get("content-length", "")
    largest = LARGEST_UPLOAD if request.url.path.startswith("/api/surveys") else LARGEST_BODY
    if request.method != "GET" and not (
        headers.get("content-type") == "application/json"
        and length.isdecimal()
        and int(length) <= largest
    ):
        return 400, f"send application/json of at most {largest:,} bytes"
    return None


def application(base: KnowledgeBase, port: int) -> FastAPI:
    app, catalogue = FastAPI(openapi_url=None), Catalogue(base)

    @app.middleware("http")
    async def guard(request: Request, handle: Callable[[Request], Awaitable[Response]]) -> Response:
        refusal = _refusal(request, port)
        response = (
            JSONResponse({"error": refusal[1]}, refusal[0]) if refusal else await handle(request)
        )
        response.headers.update(
            {"content-security-policy": POLICY, "x-content-type-options": "nosniff"}
        )
        return response

    @app.exception_handler(InputError)
    def refuse(request: Request, error: InputError) -> Response:
        status = 409 if isinstance(error, assessing.Overtaken) else 400
        return JSONResponse(
            {
                "error": printable(str(error)),
                "faults": [[printable(text) for text in fault] for fault in error.faults],
            },
            status,
        )

    @app.get("/api/base")
    def about() -> Any:
        return {
            "name": printable(base.path.name),
            "key": hashlib.sha256(bytes(base.path.resolve())).hexdigest()[:12],
            "read_only": base._why_read_only(),
            "modes": MODES,
            "systems": SYSTEMS,
            "words": WORDS,
        }

    @app.get("/api/version")
    def version() -> Any:
        return catalogue.refresh()

    @app.get("/api/records")
    def records(search: str = "", show: str = "", page: int = 1) -> Any:
        found = catalogue.page(search, show, page)
        modes = list(dict.fromkeys([*MODES, *found["counts"].keys() - {"queued"}]))
        return found | {"modes": modes, "systems": SYSTEMS, "words": list(WORDS)}

    @app.get("/api/records/{name}")
    def record(name: str) -> Any:
        return views.beside_its_nearest(catalogue, name)

    @app.get("/api/records/{name}/assessments")
    def assessments(name: str) -> Any:
        return views.assessed(catalogue, base.record(name))

    @app.post("/api/records/{name}/assessments")
    def assess(name: str, keys: dict[str, Any]) -> Any:
        with catalogue.lock:  # so that two clicks are not both the first
            return {"changed": assessing.save(base, name, keys)}

    @app.get("/api/changes")
    def changes(page: int = 1) -> Any:
        found = base._latest_changes(PAGE * (min(max(page, 1), 10**9) - 1), PAGE + 1)
        return {"changes": found[:PAGE], "more": len(found) > PAGE}

    @app.post("/api/changes/{change}/undo")
    def undo(change: int) -> Any:
        return {"summary": base.undo(change)}

    @app.post("/api/surveys")
    def judge(keys: dict[str, Any]) -> Any:
        return uploads.verdict(catalogue, validated(uploads.Upload, keys))

    @app.post("/api/surveys/{action}")
    def keep(action: Literal["keep", "queue"], keys: dict[str, Any]) -> Any:
        return uploads.keep(catalogue, validated(uploads.Upload, keys), action == "queue")

    @app.get("/{name:path}")
    def file(name: str) -> Response:
        if name == "plotly.js":
            return Response(get_plotlyjs(), media_type="text/javascript")
        if not (found := FILES.get(name or "page.html")):
            return JSONResponse({"error": "there is no such page"}, 404)
        return Response(found.read_bytes(), media_type=MEDIA.get(found.suffix))

    return app


def serve(base: KnowledgeBase, port: int) -> None:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"{port} cannot be used ({error.strerror}); choose another", "--port"
        ) from None
    with listener:
        # Or each answer's body waits some 40 ms for its head to be acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        app = application(base, port)
        click.echo(f"Open http://{HOST}:{port}/ and stop with Ctrl-C.")
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
