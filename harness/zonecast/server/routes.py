"""BOPTEST's routes."""

import asyncio
from collections.abc import Callable
from socket import socket
from typing import Any

import uvicorn
from anyio.to_thread import current_default_thread_limiter, run_sync
from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from zonecast import __version__
from zonecast.base.errors import InputError
from zonecast.server import bodies
from zonecast.server.pool import Pool
from zonecast.server.replies import Reply, enveloped

_OF_A_TEST: dict[str, tuple[type[BaseModel] | None, str]] = {  # by the method of `Session`
    "get_name": (None, "The test case's name"),
    "get_inputs": (None, "What can be set"),
    "get_measurements": (None, "What can be read"),
    "get_forecast_points": (None, "What can be forecast"),
    "put_initialize": (bodies.InitializeBody, "Start afresh, after a warm-up"),
    "get_scenario": (None, "The prices, period and forecast errors"),
    "put_scenario": (bodies.ScenarioBody, "Choose them. A period starts the test afresh"),
    "get_step": (None, "The seconds that an advance takes"),
    "put_step": (bodies.StepBody, "Set them, to a multiple of 900"),
    "post_advance": (bodies.AdvanceBody, "Simulate a step. It is empty once the test has ended"),
    "put_forecast": (bodies.ForecastBody, "Weather, bands and prices from now on"),
    "put_results": (bodies.ResultsBody, "Past measurements and inputs"),
    "get_kpi": (None, "The nine KPIs so far"),
}
_ABOUT = """BOPTEST's protocol, on zonecast's cases. Select a test case, and use its `testid` in the
other routes. Replies are `{status, message, payload}`, but for the list, `select`, `status` and
`stop`. Times are seconds from 1 January, and temperatures kelvin. There is no login."""


class Server(uvicorn.Server):
    def __init__(self, pool: Pool) -> None:
        options: dict[str, Any] = {"log_level": "warning", "timeout_graceful_shutdown": 5}
        super().__init__(uvicorn.Config(application(pool), ws="none", **options))
        self._pool = pool

    async def startup(self, sockets: list[socket] | None = None) -> None:
        current_default_thread_limiter().total_tokens += self._pool.max_tests  # each may hold one
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket] | None = None) -> None:
        """The tests end first, which answers the requests that wait for them."""
        await asyncio.to_thread(self._pool.close)
        await super().shutdown(sockets)


def application(pool: Pool) -> FastAPI:
    app = FastAPIOffline(
        title="zonecast", version=__version__, description=_ABOUT, redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        responses={"4XX": {"description": "Bad input. The message names the cause."}},
    )  # fmt: skip
    app.add_exception_handler(InputError, lambda _, error: _response(enveloped(400, str(error))))

    @app.get("/testcases", summary="The cases that the server was started with")
    def testcases() -> list[dict[str, str]]:
        return [{"testcaseid": name} for name in pool.cases]

    @app.post("/testcases/{name}/select", summary="Start a test")
    def select(name: str) -> dict[str, str]:
        return {"testid": pool.select(name)}

    @app.get("/version", summary="The version of zonecast")
    @app.get("/version/{testid}", include_in_schema=False)
    def version() -> Response:
        return _response(enveloped(200, "Done.", {"version": __version__}))

    for method, (body, summary) in _OF_A_TEST.items():
        verb, _, path = method.partition("_")
        schema = {"schema": body.model_json_schema()} if body else {}
        kinds = dict.fromkeys(("application/json", "application/x-www-form-urlencoded"), schema)
        app.add_api_route(
            f"/{path}/{{testid}}", _endpoint(pool, method, body), methods=[verb], name=method,
            summary=summary, openapi_extra={"requestBody": {"content": kinds}} if body else None,
        )  # fmt: skip

    @app.get("/status/{testid}", summary="Running, since no test is ever queued")
    def status(testid: str) -> str:
        pool.find(testid)
        return "Running"

    @app.put("/stop/{testid}", summary="End the test, and write its run")
    def stop(testid: str) -> PlainTextResponse:
        pool.find(testid)
        pool.stop(testid)
        return PlainTextResponse("OK")

    return app


def _endpoint(pool: Pool, method: str, body: type[BaseModel] | None) -> Callable[..., Any]:
    async def endpoint(testid: str, request: Request) -> Response:
        given: bodies.Request | InputError | None = None
        if body is not None:
            kind = request.headers.get("content-type", "")
            try:
                given = bodies.parsed(await _content(request), kind, request.url.query, body)
            except InputError as error:
                given = error  # the test must know what was refused
        return _response(await run_sync(pool.ask, testid, method, given))

    return endpoint


async def _content(request: Request) -> bytes:
    content = bytearray()
    try:
        async for chunk in request.stream():
            content += chunk
            if len(content) > bodies.MAX_BODY_BYTES:
                raise InputError(f"the body is over the limit of {bodies.MAX_BODY_BYTES:,} bytes.")
    except ClientDisconnect:
        raise InputError("the body was cut short.") from None
    return bytes(content)


def _response(reply: Reply) -> Response:
    return Response(reply.content, reply.status, media_type="application/json")
