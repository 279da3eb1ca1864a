"""The web server. Bank data is confidential, so it answers only this machine, and only with its token."""

import asyncio
import os
import secrets
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from threading import Event, Timer

import jinja2
import polars as pl
import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders, QueryParams
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from interbank.pages.explorer import audit_and_sql, books, charts, entry_views, overview
from interbank.pages.explorer.parts import Asked, View
from interbank.pages.explorer.site import Folder, in_background
from interbank.runs.progress import note
from interbank.runs.run import Run
from ledger.support.errors import DamagedRun, InputError

USUAL_PORT = 8642
VIEWS: dict[str, Callable[[Asked], View]] = {
    "/": overview.system,
    "/network": overview.network,
    "/entries": entry_views.entries_of_a_day,
    "/ledger/{ledger}": books.ledger,
    "/ledger/{ledger}/{account}": books.account,
    "/banks/{account}": books.account_by_bank,
    "/loans/{lender}/{borrower}": books.loans_between,
    "/entry/{entry}": entry_views.entry,
    "/cascade/{entry}": entry_views.cascade,
    "/contract/{contract}": entry_views.contract,
    "/audit": audit_and_sql.audit,
    "/sql": audit_and_sql.sql,
}
CHARTS = {"/chart": charts.system, "/chart/network": charts.matrix, "/chart/{ledger}": charts.bank}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_UNREADABLE = (DamagedRun, pl.exceptions.PolarsError, IndexError, ValueError)
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("interbank.pages"), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)


def serve(run: Run, port: int | None, browse: bool) -> None:
    with _listening(port) as listener:
        token = secrets.token_urlsafe(24)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
        print(address, flush=True)
        note("Anyone on this machine who has that address can read the run. Ctrl-C stops it.")
        app = application(Folder(run), token, is_stopping=lambda: server.should_exit)
        server: uvicorn.Server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1))
        if browse:
            Timer(0.2, webbrowser.open, [address]).start()
        server.run([listener])


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server(("127.0.0.1", 0))
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot listen on port {port}: {reason}. Choose another, or leave --port out") from None


def application(folder: Folder, token: str, is_stopping: Callable[[], bool]) -> Starlette:
    def guarded(app: ASGIApp) -> ASGIApp:
        async def guard(scope: Scope, receive: Receive, send: Send) -> None:
            async def with_headers(message: Message) -> None:
                if message["type"] == "http.response.start":
                    MutableHeaders(scope=message).update(_HEADERS)
                    MutableHeaders(scope=message).setdefault("Cache-Control", "no-store")
                await send(message)

            given = QueryParams(scope.get("query_string", b"")).get("token", "")
            allowed = scope["type"] == "lifespan" or secrets.compare_digest(given.encode(), token.encode())
            refusal = PlainTextResponse(
                "This address needs the token that `interbank explore` printed at its last start.", 403
            )
            await (app if allowed else refusal)(scope, receive, with_headers)

        return guard

    def endpoint(respond: Callable[[Asked], Response]) -> Callable[[Request], Awaitable[Response]]:
        """Turn a function that answers a request into an endpoint.

        The work has a thread of its own, which is told when the browser leaves, and which no exit waits for.
        """

        async def waiting(request: Request) -> Response:
            abandoned = Event()
            response = asyncio.wrap_future(in_background(partial(_of_this_run, respond, folder, request, abandoned)))
            try:
                while not (await asyncio.wait([response], timeout=0.05))[0]:
                    if is_stopping() or await request.is_disconnected():
                        return PlainTextResponse("The explorer has stopped.", 503)
                return response.result()
            finally:
                abandoned.set()
                response.cancel()

        return waiting

    def script(path: Path) -> Callable[[Request], Response]:
        return lambda _: FileResponse(
            path, media_type="text/javascript", headers={"Cache-Control": "private, max-age=86400"}
        )

    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    routes = [
        *(Route(path, endpoint(partial(_page, view))) for path, view in VIEWS.items()),
        *(Route(path, endpoint(partial(_chart, draw))) for path, draw in CHARTS.items()),
        Route("/sql.csv", endpoint(_download)),
        Route("/plotly.js", script(Path(plotly.origin).with_name("package_data") / "plotly.min.js")),
        Route("/explorer.js", script(Path(__file__).with_name("explorer.js"))),
    ]
    hosts = Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"], www_redirect=False)
    return Starlette(routes=routes, middleware=[hosts, Middleware(guarded)])


def _of_this_run(respond: Callable[[Asked], Response], folder: Folder, request: Request, abandoned: Event) -> Response:
    try:
        site = folder.site()
    except DamagedRun as error:
        return PlainTextResponse(f"{error} Stop the explorer with Ctrl-C, and start it again.", 410)
    query = dict(request.query_params)
    return respond(Asked(site, request.url.path, query | request.path_params, query, abandoned))


def _page(view: Callable[[Asked], View], asked: Asked) -> Response:
    try:
        shown, status = view(asked), 200
    except InputError as error:
        shown, status = View("Not here", alert=str(error)), 404
    except _UNREADABLE as error:
        shown, status = audit_and_sql.audit(asked), 200
        shown.lead = [f"The view that you asked for cannot be made: {str(error).splitlines()[0]}"]
    return _rendered(shown, asked, status)


def _rendered(shown: View, asked: Asked, status: int) -> Response:
    return HTMLResponse(
        _TEMPLATES.get_template("explorer.html").render(view=shown, site=asked.site, asked=asked), status
    )


def _chart(draw: Callable[[Asked], object], asked: Asked) -> Response:
    try:
        return JSONResponse(draw(asked))
    except _UNREADABLE as error:
        return PlainTextResponse(str(error), 404)


def _download(asked: Asked) -> Response:
    try:
        content = audit_and_sql.csv(asked)
    except InputError as error:
        return _rendered(View("SQL", alert=str(error), sql=asked.query.get("q", "")), asked, 400)
    return Response(content, media_type="text/csv", headers={"Content-Disposition": 'attachment; filename="query.csv"'})
