"""The web server. Bank data is confidential, so it answers only this machine, and only with its token."""

import os
import secrets
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path
from threading import Timer

import jinja2
import polars as pl
import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from interbank.pages.explorer import audit_and_sql, books, charts, entry_views, overview
from interbank.pages.explorer.parts import Asked, View
from interbank.pages.explorer.site import Site
from interbank.runs.progress import note
from interbank.runs.run import Run
from ledger.support.errors import DamagedRun, InputError

USUAL_PORT = 8642
VIEWS: dict[str, Callable[[Site, Asked], View]] = {
    "/": overview.system,
    "/network": overview.network,
    "/entries": entry_views.entries_of_a_day,
    "/ledger/{ledger:int}": books.ledger,
    "/ledger/{ledger:int}/{account}": books.account,
    "/banks/{account}": books.account_by_bank,
    "/loans/{lender:int}/{borrower:int}": books.loans_between,
    "/entry/{entry:int}": entry_views.entry,
    "/cascade/{entry:int}": entry_views.cascade,
    "/contract/{contract:int}": entry_views.contract,
    "/audit": audit_and_sql.audit,
    "/sql": audit_and_sql.sql,
}
CHARTS = {"/chart": charts.system, "/chart/{ledger:int}": charts.bank, "/chart/network": charts.matrix}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("interbank.pages"), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)


def serve(run: Run, port: int | None, browse: bool) -> None:
    with _listening(port) as listener:
        token = secrets.token_urlsafe(24)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
        print(address, flush=True)
        note("Anyone on this machine who has that address can read the run. Ctrl-C stops it.")
        server = uvicorn.Server(
            uvicorn.Config(application(Site(run), token), log_level="error", timeout_graceful_shutdown=1)
        )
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


def application(site: Site, token: str) -> Starlette:
    async def guard(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        if secrets.compare_digest(request.query_params.get("token", "").encode(), token.encode()):
            response = await call_next(request)
        else:
            response = PlainTextResponse("This address needs the token that `interbank explore` printed.", 403)
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    def asked(request: Request) -> Asked:
        return Asked(request.url.path, {**request.query_params, **request.path_params}, dict(request.query_params))

    def page(view: Callable[[Site, Asked], View]) -> Callable[[Request], Response]:
        def endpoint(request: Request) -> Response:
            question = asked(request)
            try:
                shown, status = view(site, question), 200
            except InputError as error:
                shown, status = View("Not here", alert=str(error)), 404
            except (DamagedRun, pl.exceptions.PolarsError, IndexError, ValueError) as error:
                shown, status = audit_and_sql.audit(site, question), 200
                shown.alert = f"This view cannot be made from the run's files: {str(error).splitlines()[0]}"
            return HTMLResponse(
                _TEMPLATES.get_template("explorer.html").render(view=shown, site=site, asked=question), status
            )

        return endpoint

    def chart(draw: Callable[[Site, Asked], object]) -> Callable[[Request], Response]:
        def endpoint(request: Request) -> Response:
            try:
                return JSONResponse(draw(site, asked(request)))
            except (InputError, DamagedRun) as error:
                return PlainTextResponse(str(error), 404)

        return endpoint

    def download(request: Request) -> Response:
        try:
            content = audit_and_sql.csv(site, asked(request))
        except InputError as error:
            return PlainTextResponse(str(error), 400)
        return Response(
            content, media_type="text/csv", headers={"Content-Disposition": 'attachment; filename="query.csv"'}
        )

    def script(path: Path) -> Callable[[Request], Response]:
        return lambda _: FileResponse(
            path, media_type="text/javascript", headers={"Cache-Control": "private, max-age=86400"}
        )

    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    routes = [
        *(Route(path, page(view)) for path, view in VIEWS.items()),
        *(Route(path, chart(draw)) for path, draw in CHARTS.items()),
        Route("/sql.csv", download),
        Route("/plotly.js", script(Path(plotly.origin).with_name("package_data") / "plotly.min.js")),
        Route("/explorer.js", script(Path(__file__).with_name("explorer.js"))),
    ]
    hosts = Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"], www_redirect=False)
    return Starlette(routes=routes, middleware=[hosts, Middleware(BaseHTTPMiddleware, dispatch=guard)])
